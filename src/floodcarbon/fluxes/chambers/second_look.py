"""A closure's gases looked at together, once each has a first window.

A leak or a filling chamber bends every gas. One gas that bends alone shows a bubble or mixing.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from floodcarbon.fluxes.chambers import slopes
from floodcarbon.fluxes.chambers.closure import Window, start_of_saturation
from floodcarbon.fluxes.chambers.curves import MOST_SLOPE_RATIO, Curve
from floodcarbon.fluxes.chambers.fits import FIRST_PART, SLOW_BUBBLE, Fit
from floodcarbon.fluxes.chambers.records import Record
from floodcarbon.fluxes.readings import AIR_PPM

_STRAIGHT = 1.3
"""A gas is straight if it starts no more than this many times as steeply as its line."""
_CLEAR_R_SQUARED = 0.9
"""Below this, a gas changes too little to tell anything about the chamber."""
_BREAK_RATIO = 2
"""Two slopes are told apart when one is this many times the other."""
_MOST_BREAK_RATIO = 10
"""A first slope that is this many times smaller is the drift of the open air."""
_SAME_BREAK_S = 30.0
_TAKING_OFF = 0.5
"""A stretch whose first half has under this share of its second's slope is still taking off."""
_MIXED_SHARES = (0.2, 0.3, 0.4, 0.5)
"""How much of a window's start is left out, in turn, until the rest is straight."""
_DIFFERENT_METHANE, _DIFFERENT_OTHER_GAS = 0.3, 0.5
"""Another window casts doubt if its slope is off by this share. CO2 always mixes a little."""
_SLOWER_AT_FIRST = 0.2
"""Methane has no reason to speed up, so an early window that is this much slower casts doubt."""
_LIFTING_S = 8.0
_SHORT_WINDOW_S = 40.0
# A window that is cut for mixing must end up this far under the limit for a straight gas.
_STRAIGHT_MARGIN = 0.1


@dataclass
class Look:
    """One gas in a closure. Its fit has a window, which the second look may move."""

    fit: Fit
    searched: Record
    end_s: float
    """When the chamber was lifted, or the first bubble came."""
    may_bubble: bool
    may_move: bool
    """False for a window that was noted in the field, or that lies between bubbles."""
    refusal: str = ""

    @property
    def window(self) -> Window:
        return self.fit.window_s or (math.inf, math.inf)

    @property
    def line(self) -> Curve:
        return slopes.line_over(self.searched, self.window) or Curve()


def look_again(looks: Mapping[str, Look], vapour_sealed_s: float) -> None:
    """Move each gas's window where the gases together call for it, and mark doubtful fits.

    `vapour_sealed_s` is when the water vapour shows that the chamber sealed.
    """
    lead = next((look for look in looks.values() if look.may_bubble), None)
    take_offs_s = [slopes.take_off_s(look.searched, look.window) for look in looks.values()]
    took_off_s = slopes.take_off_s(lead.searched, lead.window) if lead else max(take_offs_s)
    mixed_s = max(took_off_s, vapour_sealed_s) + slopes.SETTLING_S
    starts_s = {gas: min(mixed_s, look.window[0]) for gas, look in looks.items()}
    first_parts = {gas: _first_part(look) for gas, look in looks.items()}
    breaks = {
        gas: slopes.two_slopes(look.searched, (starts_s[gas], look.window[1]))
        for gas, look in looks.items()
    }
    is_clear = {gas: look.line.r_squared > _CLEAR_R_SQUARED for gas, look in looks.items()}
    is_straight = {
        gas: is_clear[gas]
        and not first_parts[gas]
        and slopes.flattening(look.searched, look.window) < _STRAIGHT
        for gas, look in looks.items()
    }
    for gas, look in looks.items():
        others = [other for other in looks if other != gas and is_clear[other]]
        straight = [other for other in others if is_straight[other]]
        if look.may_bubble and straight and _is_slow_bubble(look, first_parts[gas]):
            look.refusal = f"{SLOW_BUBBLE}: it flattens fast while {straight[0]} is straight"
        elif not look.may_move:
            continue
        elif (found := breaks[gas]) and _is_break(found, look, [breaks[other] for other in others]):
            _take_first_slope(look, starts_s[gas], found)
        elif first_parts[gas] and not look.fit.bubbles and all(map(first_parts.get, others)):
            look.fit.window_s = first_parts[gas]
            look.fit.doubt(FIRST_PART)
        elif straight and not look.may_bubble:
            _leave_out_mixing(look, straight[0])
    for gas, look in looks.items():
        if not look.refusal:
            _compare_with_rivals(look, starts_s[gas])


def _first_part(look: Look) -> Window | None:
    """Return the first part of a record that flattens too fast for one line."""
    return start_of_saturation(look.searched, look.window)


def _is_slow_bubble(look: Look, first_part: Window | None) -> bool:
    """Return whether methane flattens fast, after gaining more than mixing could bring."""
    whole = look.window[0], max(look.end_s - _LIFTING_S, look.window[1])
    ppm = look.searched.between(-math.inf, whole[1]).ppm
    if ppm[-1] - ppm.min() <= AIR_PPM["CH4"]:
        return False
    return bool(first_part) or slopes.flattening(look.searched, whole) > MOST_SLOPE_RATIO


def _is_under_way(look: Look, window: Window) -> bool:
    """Return whether a gas already rises at a window's start, and is not still taking off."""
    middle_s = sum(window) / 2
    first, second = (
        slopes.line_over(look.searched, half)
        for half in ((window[0], middle_s), (middle_s, window[1]))
    )
    if not first or not second or not second.slope_ppm_per_s:
        return False
    return first.slope_ppm_per_s / second.slope_ppm_per_s > _TAKING_OFF


def _is_break(
    found: slopes.TwoSlopes, look: Look, of_others: list[slopes.TwoSlopes | None]
) -> bool:
    """Return whether a record has two slopes, and not one that mixing or flattening bends."""
    if not _has_two(found):
        return False
    if look.may_bubble and found.ratio > 1:  # mixing and flattening only ever slow a rise
        return True
    is_shared = any(
        other and _has_two(other) and abs(other.break_s - found.break_s) < _SAME_BREAK_S
        for other in of_others
    )
    return (is_shared and (found.is_sharp or found.ratio > 1)) or (found.is_sharp and not of_others)


def _has_two(found: slopes.TwoSlopes) -> bool:
    """Return whether two slopes have one sign, and differ clearly but within reason."""
    return found.ratio > 0 and _BREAK_RATIO < max(found.ratio, 1 / found.ratio) < _MOST_BREAK_RATIO


def _take_first_slope(look: Look, start_s: float, found: slopes.TwoSlopes) -> None:
    """Move the window to the first of two slopes, if the gas is already under way there."""
    if _is_under_way(look, (start_s, found.break_s)):
        _move(look, (start_s, found.break_s))
        look.fit.rival_ppm_per_s = found.second_ppm_per_s
        look.fit.doubt(
            f"two slopes: {look.line.slope_ppm_per_s:.3g} ppm/s up to {found.break_s:.0f} s, which "
            f"was fitted, and then {found.second_ppm_per_s:.3g}"
        )


def _leave_out_mixing(look: Look, straight_gas: str) -> None:
    """Cut the start off a window that flattens fast, until the rest is straight."""
    start_s, end_s = look.window
    if slopes.flattening(look.searched, look.window) <= MOST_SLOPE_RATIO:
        return
    for share in _MIXED_SHARES:
        _move(look, (start_s + share * (end_s - start_s), end_s))
        if slopes.flattening(look.searched, look.window) < _STRAIGHT - _STRAIGHT_MARGIN:
            break
    look.fit.doubt(f"mixing at the start was left out, since {straight_gas} is straight")


def _move(look: Look, window: Window) -> None:
    """Set the fit's window to the first and last sample within `window`."""
    seconds = look.searched.between(*window).seconds
    look.fit.window_s = float(seconds[0]), float(seconds[-1])


def _compare_with_rivals(look: Look, first_s: float) -> None:
    """Doubt a fit if another reasonable window gives a different slope."""
    fit, line, (start_s, end_s) = look.fit, look.line, look.window
    usable = min(first_s, start_s), max(look.end_s - _LIFTING_S, end_s)
    share = _DIFFERENT_METHANE if look.may_bubble else _DIFFERENT_OTHER_GAS
    rivals = [
        (window, rival)
        for window in slopes.rival_windows(look.window, usable, is_mixed_at_once=look.may_bubble)
        if (rival := slopes.line_over(look.searched, window)) and slopes.differ(line, rival, share)
    ]
    early = usable[0], min(usable[0] + slopes.EARLY_S, end_s)
    at_first = slopes.line_over(look.searched, early) if look.may_bubble else None
    is_slower = at_first and at_first.slope_ppm_per_s < line.slope_ppm_per_s
    if at_first and is_slower and slopes.differ(line, at_first, _SLOWER_AT_FIRST):
        rivals.append((early, at_first))
    if rivals and math.isnan(fit.rival_ppm_per_s):
        window, rival = max(
            rivals, key=lambda candidate: abs(candidate[1].slope_ppm_per_s - line.slope_ppm_per_s)
        )
        fit.rival_ppm_per_s = rival.slope_ppm_per_s
        fit.doubt(
            f"another window, from {window[0]:.0f} to {window[1]:.0f} s, gives "
            f"{rival.slope_ppm_per_s:.3g} ppm/s, against {line.slope_ppm_per_s:.3g}"
        )
    elif fit.bubbles and end_s - start_s < _SHORT_WINDOW_S:
        fit.doubt(f"only {end_s - start_s:.0f} s are free of bubbles")
