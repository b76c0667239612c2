"""Floating and soil chambers: a window of each gas, its fit, and the verdict (IEA B 2.1)."""

import math
from dataclasses import dataclass

import numpy as np

from floodcarbon.common.quantities import MOLAR_MASS_G, Array
from floodcarbon.fluxes.chambers import acceptance, bubbles, curves, slopes
from floodcarbon.fluxes.chambers.closure import (
    SHORTEST_WINDOW_S,
    Closure,
    Window,
    find_closure,
    find_window,
)
from floodcarbon.fluxes.chambers.deployment import (
    ACCEPT,
    LEAST_PPM,
    REJECT,
    Deployment,
    Trace,
    samples_of,
    time_remarks,
)
from floodcarbon.fluxes.chambers.fits import (
    EARLIER_BUBBLE,
    LATE,
    LOOSE_ENDS,
    NO_CLOSURE,
    UNDER_WAY,
    Fit,
    Rules,
)
from floodcarbon.fluxes.chambers.records import DENSE_SAMPLES, FEWEST_SAMPLES, Record
from floodcarbon.fluxes.chambers.second_look import Look, look_again
from floodcarbon.fluxes.readings import ACCEPTED, AIR_PPM, REJECTED, moles_per_m3

# Crews note the minute, and then need a moment to set the chamber down.
LONGEST_WAIT_S = 120.0
_FAR_ABOVE_AIR = 4
"""Methane that opens this many times the air's above it, unexplained by its slope, has bubbled."""
# Shares of a closure's duration that its window covers.
_HALF_STEADY = 0.5
_NEARLY_WHOLE = 0.9
_STEADY_UNTIL_LIFT = 0.8
_LONG_STEADY_PART = 0.4
# How far a noted window's slope may differ from that of its steady part, as a share.
_REFUSED_SHORTFALL = 0.15
_DOUBTFUL_SHORTFALL = 0.03
# A closure that starts this soon may have begun earlier, if the slope before it has this p value.
_PROMPT_START_S = 10
_CLEAR_P_VALUE = 0.001
# The shortest stretch before a first bubble that is worth fitting.
_SHORTEST_BEFORE_BUBBLE_S = 15
# Two slopes are the same within both this many standard errors and this share.
_SAME_SLOPE_ERRORS = 3
_SAME_SLOPE_SHARE = 0.1
# Two closures: a pause of this many usual intervals, after a change with this correlation to time.
_LONG_PAUSE_INTERVALS = 2.5
_STEADY_CORRELATION = 0.9


def fit_chamber(deployment: Deployment, rules: Rules) -> dict[str, Fit]:
    """Return the fit of each gas in one deployment, accepted or rejected by `rules`.

    The gases share one closure, and each has its own window in it.

    Flux = slope × molar mass × P V (1 − w) / (R T A), with w the water vapour at the start
    (IEA B 2.1).
    """
    samples = {gas: samples_of(trace) for gas, trace in deployment.traces.items()}
    ends = rules.dead_band_s, deployment.end_s
    searched = {gas: record.between(*ends) for gas, (record, *_) in samples.items()}
    closure = Closure()
    if deployment.end_is != "noted":
        closure = find_closure(searched, floating=rules.floating)
    fitters = {
        gas: _Fitter(gas, deployment, rules, Fit(record, list(remarks)), searched[gas], closure)
        for gas, (record, _, remarks) in samples.items()
    }
    looks = {gas: look for gas, fitter in fitters.items() if (look := fitter.choose())}
    if looks:
        trace, last_s = (
            deployment.traces[next(iter(looks))],
            max(look.window[1] for look in looks.values()),
        )
        sealed_s = slopes.sealing_s(trace.seconds, trace.water_vapour_ppm, last_s)
        look_again(looks, sealed_s if rules.floating else -math.inf)
    for gas, (_, lost_s, remarks) in samples.items():
        fitters[gas].finish(looks.get(gas), lost_s, remarks)
    return {gas: fitter.fit for gas, fitter in fitters.items()}


@dataclass
class _Fitter:
    """The steps that choose, fit and judge one gas's window. They fill in `fit`."""

    gas: str
    deployment: Deployment
    rules: Rules
    fit: Fit
    searched: Record
    closure: Closure
    refusal: str = ""
    """Why no line through the window can be accepted, whatever its statistics."""
    may_be_low: bool = True
    """Whether the record is unbroken enough for the low-flux exception."""
    steps: bubbles.Bubbles | None = None

    @property
    def trace(self) -> Trace:
        return self.deployment.traces[self.gas]

    @property
    def may_bubble(self) -> bool:
        return self.gas == "CH4" and self.rules.floating

    @property
    def closed(self) -> Record:
        """The samples taken while the chamber was down."""
        return self.searched.between(self.closure.start_s, self.closure.end_s)

    def choose(self) -> Look | None:
        """Find the gas's first window. Return what a second look needs, if it is dense enough."""
        fit, searched, closed = self.fit, self.searched, self.closed
        fit.closed_s = closed.duration_s
        if _distinct(closed) < 3:
            self.refusal = "fewer than three samples"
        elif _restarts(searched.seconds, searched.ppm) and self.deployment.end_is != "unknown":
            self.refusal = "two closures; tell them apart in a column 'deployment'"
        elif len(searched.ppm) < DENSE_SAMPLES:
            self._choose_vials(closed)
        else:
            self._choose_window(searched, closed, self.closure)
            if fit.window_s and not self.refusal and len(fit.used.ppm) >= FEWEST_SAMPLES:
                return self._look(fit.window_s)
        return None

    def _look(self, window_s: Window) -> Look:
        """Return what the second look needs: how far it may search, and if the window may move."""
        first_bubble_s = self.steps.first_s if self.steps else math.inf
        is_before_bubbles = window_s[0] < first_bubble_s
        end_s = min(first_bubble_s, self.closed.seconds[-1]) if is_before_bubbles else window_s[1]
        may_move = (
            is_before_bubbles and self.deployment.end_is != "noted" and self.closure.is_evident
        )
        searched = self.searched if is_before_bubbles else self.searched.between(*window_s)
        return Look(self.fit, searched, float(end_s), self.may_bubble, may_move)

    def finish(self, look: Look | None, lost_s: Array, oddities: list[str]) -> None:
        """Fit the window and judge the fit. A window that a person gave overrules the found one.

        `lost_s` holds the times of lost samples, and `oddities` the remarks on the raw record.
        """
        fit, closed, closure = self.fit, self.closed, self.closure
        if look and not self.trace.window_s:
            self._refuse_bubbled(look)
        if self.trace.window_s and not self._is_found(
            chosen := self._completed(self.trace.window_s)
        ):
            fit.remarks, fit.rival_ppm_per_s = list(oddities), math.nan
            self._take_window(chosen)
        fit.is_chosen = bool(self.trace.window_s)
        self._count_lost(lost_s, closed)
        self._regress()
        if self.deployment.is_logged and closure.is_evident and not fit.is_chosen:
            self._question_clock(closure)
        self._judge()
        acceptance.question_line(fit, is_reviewed=bool(self.trace.verdict))

    def _refuse_bubbled(self, look: Look) -> None:
        """Give no diffusive value to methane that a bubble raised, though it shows no step."""
        fit, used = self.fit, self.fit.used
        if look.refusal:
            self.refusal, fit.bubbles = look.refusal, max(fit.bubbles, 1)
            return
        if not self.may_bubble or fit.bubbles:
            return
        air_ppm = float(np.fmin(self.trace.air_ppm, fit.record.ppm.min()))
        # A chamber may go down some time before its logged start.
        diffused_ppm = max(look.line.slope_ppm_per_s, 0) * (used.seconds[0] + LONGEST_WAIT_S)
        if used.ppm[0] - air_ppm - diffused_ppm > _FAR_ABOVE_AIR * max(air_ppm, AIR_PPM["CH4"]):
            opening = f"it opens at {used.ppm[0]:.0f} ppm, and the air holds {air_ppm:.1f}"
            self.refusal = f"{EARLIER_BUBBLE}: {opening}"
            fit.bubbles = 1

    def _completed(self, window_s: Window) -> Window:
        """Return a person's window, with any end that was left open taken from the found one."""
        found = self.fit.window_s or (0.0, self.deployment.end_s)
        start_s, end_s = np.where(np.isnan(window_s), found, window_s).tolist()
        return start_s, end_s

    def _is_found(self, window_s: Window) -> bool:
        """Return whether a window holds the same samples as the one that was found.

        A log that comes back unchanged must give the same verdicts.
        """
        return np.array_equal(self.fit.record.between(*window_s).seconds, self.fit.used.seconds)

    def _take_window(self, window_s: Window) -> None:
        """Use a person's window, and drop the doubts about the one that was found."""
        fit, used = self.fit, self.fit.record.between(*window_s)
        fit.window_s, fit.is_doubtful = window_s, False
        fit.closed_s = fit.closed_s or used.duration_s
        self.refusal = "fewer than three samples" if _distinct(used) < 3 else ""
        self.may_be_low = len(used.ppm) < DENSE_SAMPLES or bool(self.refusal) or _is_calm(used)

    def _choose_vials(self, closed: Record) -> None:
        """Choose the window of a few vials, which is all of them unless methane bubbled.

        A bubble in the last sample drops that sample; in an earlier one, the deployment.
        """
        fit, seconds = self.fit, closed.seconds
        fit.window_s = seconds[0], seconds[-1]
        if not self.may_bubble:
            return
        sample, fit.bubble_ppm = bubbles.vial_step(seconds, closed.ppm) or (0, 0.0)
        fit.bubbles = int(bool(sample))
        is_in_last, leaves_three = sample == len(seconds) - 1, len(seconds) - 1 >= 3
        if is_in_last and leaves_three:
            fit.window_s = seconds[0], seconds[-2]
            fit.doubt("bubble in the last sample, which was dropped")
        elif sample:
            self.refusal = f"bubble in sample {sample + 1}"

    def _choose_window(self, searched: Record, closed: Record, closure: Closure) -> None:
        """Choose the window of a dense record, and remark on what it leaves out."""
        fit, end_is = self.fit, self.deployment.end_is
        whole = float(closed.seconds[0]), float(closed.seconds[-1])
        if self.may_bubble:
            self.steps = bubbles.find_bubbles(closed, was_lifted=closure.was_lifted)
            fit.bubbles = self.steps.count
        if self.steps and fit.bubbles:
            fit.window_s = self._between_bubbles(closed, self.steps)
            return
        window = whole if end_is == "noted" else find_window(closed, early=self.may_bubble)
        fit.window_s = window or whole
        kept_share = fit.used.duration_s / closed.duration_s
        self.may_be_low = window is not None and kept_share >= (
            _HALF_STEADY if closure.is_evident else _NEARLY_WHOLE
        )
        if end_is == "noted" and not closed.is_unbroken:
            self.may_be_low = _is_calm(closed)
            self._question_noted(closed)
        elif not closure.is_evident and end_is == "unknown":
            self.refusal = f"{NO_CLOSURE}; give its end"
        elif window is None or (not closure.is_evident and kept_share < _NEARLY_WHOLE):
            fit.window_s = whole
            fit.doubt("no steady stretch")
        elif kept_share < _HALF_STEADY:
            fit.remarks.append("steady for under half of the closure")
        elif fit.used.duration_s < _NEARLY_WHOLE * searched.duration_s and end_is != "unknown":
            is_lift = closure.was_lifted and kept_share >= _STEADY_UNTIL_LIFT
            fit.remarks.append(
                "cut at the lifting of the chamber" if is_lift else "unsteady part left out"
            )

    def _question_noted(self, closed: Record) -> None:
        """Doubt or refuse a window noted in the field if its steady part has another slope.

        The noted window is still fitted as it is.
        """
        closure = find_closure({self.gas: closed}, floating=self.rules.floating)
        if not closure.is_evident or not (
            window := find_window(closed.between(closure.start_s, closure.end_s))
        ):
            return
        part, whole = (
            curves.line(record.seconds, record.ppm) for record in (closed.between(*window), closed)
        )
        is_long = window[1] - window[0] >= _LONG_STEADY_PART * closed.duration_s
        shortfall = 1 - whole.slope_ppm_per_s / part.slope_ppm_per_s
        if is_long and abs(shortfall) > _REFUSED_SHORTFALL:
            self.refusal = (
                f"a break in the window, which is steady from {window[0]:.0f} to {window[1]:.0f} "
                "s; give the gas that window, or leave out the end"
            )
        elif is_long and shortfall > _DOUBTFUL_SHORTFALL:
            self.fit.doubt(f"{LOOSE_ENDS}, and lowers the slope by {shortfall:.0%}")

    def _question_clock(self, closure: Closure) -> None:
        """Remark on a closure that begins long after its logged start, or before it.

        With a clock that is minutes off, a log's row meets its neighbour's closure.
        """
        fit = self.fit
        before = fit.record.between(-math.inf, 0.0)
        if closure.start_s > LONGEST_WAIT_S:
            fit.doubt(f"closed {closure.start_s:.0f} s in, {LATE}")
        elif closure.start_s < _PROMPT_START_S and _distinct(before) >= DENSE_SAMPLES:
            halves = np.array_split(np.arange(len(before.ppm)), 2)
            lines = [curves.line(before.seconds[half], before.ppm[half]) for half in halves]
            slope = fit.line.slope_ppm_per_s
            if all(
                line.p_value < _CLEAR_P_VALUE and _is_like(line.slope_ppm_per_s, slope)
                for line in lines
            ):
                fit.remarks.append(UNDER_WAY)

    def _between_bubbles(self, closed: Record, steps: bubbles.Bubbles) -> Window | None:
        """Return a window that is free of bubbles, or None after refusing the fit.

        One before the first bubble is preferred, since a chamber that is full of methane loses some
        of it.
        """
        before = closed.between(-math.inf, steps.first_s)
        if (
            len(before.ppm) >= FEWEST_SAMPLES
            and before.duration_s >= _SHORTEST_BEFORE_BUBBLE_S
            and (window := find_window(before))
        ):
            longest = max(steps.calm, key=lambda calm: calm.duration_s)
            if longest.seconds[0] > steps.first_s and _goes_on(before.between(*window), longest):
                self.fit.doubt("fitted between bubbles, where the slope is as before the first")
                return float(longest.seconds[0]), float(longest.seconds[-1])
            self.fit.remarks.append("fitted before the first bubble")
            return window
        self.may_be_low = False
        for calm in steps.calm:
            window = find_window(calm) if len(calm.ppm) >= DENSE_SAMPLES else None
            if window and calm.ppm[-1] > calm.ppm[0] and calm.duration_s >= SHORTEST_WINDOW_S:
                self.fit.doubt("fitted after a bubble, so it may be too low")
                return window
        self.refusal = "no rising stretch free of bubbles"
        return None

    def _count_lost(self, lost_s: Array, closed: Record) -> None:
        """Remark on lost samples and odd times, and refuse readings that no air can give."""
        deployment, used = self.deployment, self.fit.used
        is_part = len(closed.ppm) >= DENSE_SAMPLES and self.fit.window_s
        start_s, end_s = is_part or (0.0, deployment.end_s)
        if lost := int((~((lost_s < start_s) | (lost_s > end_s))).sum()):
            self.fit.remarks.append(f"lost sample ({lost})")
        self.fit.remarks += time_remarks(used.seconds)
        if (
            len(used.ppm)
            and used.ppm.min() < LEAST_PPM[self.gas]
            and deployment.end_is != "roughly known"
        ):
            self.refusal = f"the analyser reads {used.ppm.min():.0f} ppm, which cannot be"
        elif self.trace.drifts:
            self.refusal = "the analyser drifts, and later reads less than any air holds"

    def _regress(self) -> None:
        """Fit the line and the curve, and work out the factor from ppm to mg/m²."""
        fit, used, chamber = self.fit, self.fit.used, self.deployment
        air_mol = moles_per_m3(chamber.pressure_kpa, chamber.temperature_c) * chamber.volume_m3
        air_mol *= 1 - float(self.trace.vapour_at(used.seconds[0] if len(used.ppm) else 0.0))
        fit.mg_per_m2_per_ppm = air_mol * MOLAR_MASS_G[self.gas] / 1000 / chamber.area_m2
        if _distinct(used) >= 3:
            seconds = used.seconds - used.seconds[0]
            fit.line = curves.line(seconds, used.ppm)
            if len(fit.record.ppm) >= DENSE_SAMPLES and _distinct(used) > 3:
                fit.curve = curves.hutchinson_mosier(seconds, used.ppm)
            stated_ppm = self.trace.precision_ppm
            scatter_ppm = np.fmin(fit.line.residual_ppm, fit.curve.residual_ppm)
            fit.precision_ppm = float(scatter_ppm) if math.isnan(stated_ppm) else stated_ppm
            fit.prefers_curve = curves.prefers_curve(fit.line, fit.curve, fit.precision_ppm)
            fit.takes_curve = fit.prefers_curve and self.rules.takes_best
        if self.steps:  # a bubble with no step has no known size
            is_known = self.steps.count or not fit.bubbles
            fit.bubble_ppm = self.steps.gas_ppm(fit.line.slope_ppm_per_s) if is_known else math.nan

    def _judge(self) -> None:
        """Set the fit's status: by a person's verdict, else by a refusal, else by the rules."""
        fit, verdict = self.fit, self.trace.verdict
        has_flux = not math.isnan(fit.line.slope_ppm_per_s * fit.mg_per_m2_per_ppm)
        if verdict == REJECT or (verdict == ACCEPT and has_flux):
            fit.status, fit.is_doubtful = ACCEPTED if verdict == ACCEPT else REJECTED, False
            fit.remarks.append(f"{fit.status} on review")
        elif self.refusal or not has_flux:
            fit.doubt(self.refusal or "no volume, area, temperature or pressure")
        else:
            acceptance.apply_rules(fit, self.rules, may_be_low=self.may_be_low)


def _distinct(record: Record) -> int:
    """Return the number of different sample times."""
    return len(set(record.seconds.tolist()))


def _is_like(slope: float, reference: float) -> bool:
    """Return whether a slope has the sign of `reference`, and is half to twice as steep."""
    has_same_sign = slope * reference > 0
    return has_same_sign and abs(reference) / 2 < abs(slope) < 2 * abs(reference)


def _goes_on(before: Record, later: Record) -> bool:
    """Return whether a longer stretch shows the same slope, which it then gives more surely."""
    if later.duration_s <= before.duration_s or len(later.ppm) < DENSE_SAMPLES:
        return False
    first, second = (curves.line(record.seconds, record.ppm) for record in (before, later))
    allowed = min(
        _SAME_SLOPE_ERRORS * first.slope_error, _SAME_SLOPE_SHARE * abs(first.slope_ppm_per_s)
    )
    return abs(second.slope_ppm_per_s - first.slope_ppm_per_s) <= allowed


def _is_calm(record: Record) -> bool:
    """Return whether one steady window covers nearly all of a record."""
    window = find_window(record)
    return window is not None and window[1] - window[0] >= _NEARLY_WHOLE * record.duration_s


def _restarts(seconds: Array, ppm: Array) -> bool:
    """Return whether a steady change falls most of the way back across a long pause."""
    if len(ppm) < 6:
        return False
    intervals_s = np.diff(seconds)
    pause = int(intervals_s.argmax())
    if not 2 <= pause < len(intervals_s) - 2:  # too near an end
        return False
    if intervals_s[pause] <= _LONG_PAUSE_INTERVALS * np.median(intervals_s):
        return False
    change_ppm = ppm[pause] - ppm[0]
    if abs(ppm[pause + 1] - ppm[0]) >= abs(change_ppm) / 2:
        return False
    return bool(
        abs(np.corrcoef(seconds[: pause + 1], ppm[: pause + 1])[0, 1]) > _STEADY_CORRELATION
    )
