"""What the values of any depth input mean: their sign, their unit, and whether they are depths."""

import numpy as np
import shapely

from floodcarbon.common import mention
from floodcarbon.common.findings import DEFAULT, INFERRED, STATED
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import basis_of
from floodcarbon.common.quantities import Array
from floodcarbon.common.units import METRES_PER_LENGTH_UNIT
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.heights import ChosenUnit, record_metres
from floodcarbon.questions.of_depths import Holds, Sign
from floodcarbon.questions.of_rasters import Unit
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.united_states import is_in_united_states

_FEWEST_POINTS, _MOST_POINTS = 5, 300


def sign_of_depths(positive: float, negative: float, chosen: str | None, name: Input) -> int:
    """Return 1 if depths are written as positive numbers, and -1 if as negative ones.

    `positive` and `negative` are how much of the input has each sign, in any one unit.
    """
    answer = Sign.given(name, chosen)
    if answer is None and min(positive, negative) > Sign.OTHER_SIGN_SHARE * (positive + negative):
        raise InputError(
            f"{name} is {negative / (positive + negative):.0%} negative and otherwise positive "
            f"inside the outline. Say which sign depths have with {mention.depth.sign}, or give "
            f"it as {mention.depth.bed} with {mention.reservoir.level_m} if it holds elevations."
        )
    if answer is None and negative > positive:
        evidence = "Its values are negative, and were read as depths below the surface."
        answer = Sign.record(name, "negative", INFERRED, evidence)
    elif answer is None:
        answer = Sign.record(name, "positive", STATED, "Its values are positive, as depths are.")
    return 1 if answer == "positive" else -1


def question_feet(name: Input, deepest_m: float, outline: Outline, unit: ChosenUnit) -> None:
    """Say that depths with no unit may be in feet, if they are in the United States."""
    place = outline.ground.longitude, outline.ground.latitude
    if basis_of(name, Unit.name) != DEFAULT or not is_in_united_states(*place):
        return
    foot_m = METRES_PER_LENGTH_UNIT["ft"]
    feet = round(deepest_m / foot_m)
    is_round_itself = abs(deepest_m - round(deepest_m, 2)) <= Unit.CONVERTED_M
    misses_whole_feet = abs(deepest_m - feet * foot_m) > Unit.CONVERTED_M
    if misses_whole_feet or is_round_itself:
        record_metres(name, unit, "most depths in the United States are")
        return
    evidence = (
        f"It states no unit. Its deepest value, {deepest_m:.3f}, is exactly {feet} ft in metres, "
        "so it has been converted, and was read in metres."
    )
    Unit.record(name, "m", INFERRED, evidence, other="ft", setting=unit.setting)


def surface_reach_m(shallowest_m: float, deepest_m: float) -> float:
    """Return how far below the surface depths of this range may start, and still reach it."""
    return Holds.NEAR_SURFACE_M + Holds.NEAR_SURFACE_SHARE * (deepest_m - shallowest_m)


def refuse_elevations(name: Input, x: Array, y: Array, depth_m: Array, outline: Outline) -> None:
    """Refuse "depths" that are elevations, unless the user insists on them.

    Depths come near zero, and grow away from the shore. Elevations do neither.
    """
    known = np.flatnonzero(np.isfinite(x + y + depth_m))
    if name.answer_to(Holds.name) or name.answer_to(Sign.name) or len(known) < _FEWEST_POINTS:
        return
    shallowest_m, deepest_m = float(depth_m[known].min()), float(depth_m[known].max())
    if shallowest_m <= surface_reach_m(shallowest_m, deepest_m) or shallowest_m == deepest_m:
        return
    sample = np.random.default_rng(0).choice(known, min(len(known), _MOST_POINTS), replace=False)
    offshore_m = outline.geometry.boundary.distance(shapely.points(x[sample], y[sample]))
    both_vary = np.ptp(depth_m[sample]) > 0 and np.ptp(offshore_m) > 0
    is_highest_at_shore = (
        both_vary and np.corrcoef(depth_m[sample], offshore_m)[0, 1] < Holds.FALLING_OFFSHORE
    )
    is_far_from_zero = shallowest_m > max(
        Holds.HIGH_M, Holds.HIGH_RANGES * (deepest_m - shallowest_m)
    )
    if is_highest_at_shore or is_far_from_zero:
        reason = "is highest at the shore" if is_highest_at_shore else "never comes near zero"
        raise InputError(
            f"{name} runs from {shallowest_m:,.1f} to {deepest_m:,.1f} m and {reason}, so it "
            f"seems to hold elevations. Give it as {mention.depth.bed} with "
            f"{mention.reservoir.level_m}, or insist that it holds depths with "
            f"{mention.depth.sign}."
        )
