"""A predicted result with its one distribution, from which every interval and chance is read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from floodcarbon.common.quantities import Array, Values
from floodcarbon.engine.scatter import POINTS, Exposure, error_batches

ENDS = {"site_low": 0.025, "site_high": 0.975, "likely_low": 1 / 6, "likely_high": 5 / 6}
"""The quantiles that bound the 95% ("site") and 67% ("likely") prediction intervals."""
LIFE_YR = 100
"""The years from flooding over which a life-cycle figure is a mean."""
DEGASSING = "degassing"
MAX_LAND_SOURCE_G_C_PER_M2_YR = 100
"""Living land that lost more would lose 100 t C/ha in a lifetime, which is a whole soil's stock."""
IF_BASELINE_HOLDS = "a loss of carbon before flooding that no living land could keep up"


@dataclass(frozen=True)
class Doubt:
    """A source that may not occur, or a credit that may not be due."""

    words: str | Array
    """What follows "It depends on". It is empty for a reservoir that has no such doubt."""
    t_co2e_per_yr: Values = math.nan
    """How much more the result is if it goes badly than if it goes well. NaN if not known."""
    is_counted: bool | Array = False
    """Whether the result already takes it to go badly. A credit that is taken does not."""
    part: str = ""
    """For a source that scatters, the part of its `Exposure`."""

    @property
    def applies(self) -> Array:
        return np.asarray(np.asarray(self.words) != "")


@dataclass(frozen=True)
class Prediction:
    """The t CO2e a year of one reservoir, or of many as arrays, and how far off that may be."""

    t_co2e_per_yr: Values
    exposures: Sequence[Exposure] = ()
    doubts: Sequence[Doubt] = ()
    own_errors_t_per_yr: tuple[float, float] = (math.nan, math.nan)
    """The ends of the method's own 95% interval, less the result. The range is no narrower."""
    max_t_co2e_per_yr: float = math.inf
    """The most that the carbon could give, for one reservoir whose stock is known."""

    @cached_property
    def best_case(self) -> "Prediction":
        """The prediction if every doubt goes well."""
        return self._settled(self.doubts, goes_badly=False)

    @cached_property
    def worst_case(self) -> "Prediction":
        """The prediction if every doubt goes badly. It is NaN if the size of one is not known."""
        return self._settled(self.doubts, goes_badly=True)

    @property
    def doubt_words(self) -> Array:
        """For each reservoir, all its doubts in words that follow "It depends on"."""
        return join_each([doubt.words for doubt in self.doubts], np.size(self.t_co2e_per_yr), "; ")

    def without_and_with_degassing(self) -> tuple[Array, Array]:
        """Return the t CO2e a year either way, which are NaN unless degassing is in doubt."""
        doubts = [doubt for doubt in self.doubts if doubt.part == DEGASSING]
        is_in_doubt = doubts[0].applies if doubts else False
        without, with_it = (
            np.where(is_in_doubt, self._settled(doubts, goes_badly=badly).t_co2e_per_yr, math.nan)
            for badly in (False, True)
        )
        return without, with_it

    def _settled(self, doubts: Sequence[Doubt], *, goes_badly: bool) -> "Prediction":
        if not any(doubt.applies.any() for doubt in doubts):
            return self
        total_t, exposures = self.t_co2e_per_yr, list(self.exposures)
        for doubt in doubts:
            changes = doubt.applies & (np.asarray(doubt.is_counted) != goes_badly)
            change_t = np.where(changes, doubt.t_co2e_per_yr, 0.0) * (1 if goes_badly else -1)
            total_t = total_t + change_t
            for index, exposure in enumerate(exposures):
                if exposure.part == doubt.part:
                    part_t = exposure.t_co2e_per_yr + np.nan_to_num(change_t)
                    exposures[index] = replace(exposure, t_co2e_per_yr=part_t)
        return replace(self, t_co2e_per_yr=total_t, exposures=exposures, doubts=())

    def _errors(self) -> Iterator[tuple[slice, Array]]:
        """Yield the batches of `error_batches`, stretched or cut off to keep to the limits."""
        exposures = [part for part in self.exposures if np.any(part.t_co2e_per_yr)]
        if not exposures:
            return
        for rows, errors_t in error_batches(exposures, np.size(self.t_co2e_per_yr)):
            if not np.isnan(self.own_errors_t_per_yr).any():
                reach_t = _quantiles(errors_t, [ENDS["site_low"], ENDS["site_high"]])[:, 0]
                down, up = np.fmax(self.own_errors_t_per_yr / np.where(reach_t, reach_t, np.inf), 1)
                errors_t = errors_t * np.where(errors_t < 0, down, up)
            if math.isfinite(self.max_t_co2e_per_yr):
                errors_t = errors_t.clip(max=self.max_t_co2e_per_yr - self.t_co2e_per_yr)
            yield rows, errors_t

    @cached_property
    def _ends(self) -> dict[str, Array]:
        errors_t = np.full((len(ENDS), np.size(self.t_co2e_per_yr)), math.nan)
        for rows, batch in self._errors():
            errors_t[:, rows] = _quantiles(batch, list(ENDS.values()))
        return dict(zip(ENDS, errors_t + self.t_co2e_per_yr, strict=True))

    def ends(self) -> dict[str, Array]:
        """Return the ends of each reservoir's prediction intervals in t CO2e/yr, keyed as `ENDS`.

        They reach from the best case to the worst, leaving out any doubt of unknown size.
        """
        sized = [
            replace(doubt, t_co2e_per_yr=np.nan_to_num(doubt.t_co2e_per_yr))
            for doubt in self.doubts
        ]
        worst = self._settled(sized, goes_badly=True)
        return {end: (self.best_case if "low" in end else worst)._ends[end] for end in ENDS}

    def chances_under(self, limits_t_per_yr: Array) -> Array:
        """Return the chance, from 0 to 1, of lying under each limit, with the doubts as counted.

        Both arrays have a row for each reservoir and a column for each limit. NaN is not known.
        """
        margins_t = limits_t_per_yr - np.reshape(self.t_co2e_per_yr, (-1, 1))
        chances = np.full(margins_t.shape, math.nan)
        for rows, errors_t in self._errors():
            for index, margin_t in enumerate(margins_t[rows].T.astype(np.float32)):
                chances[rows, index] = np.count_nonzero(errors_t < margin_t[:, None], 1) / POINTS
        return np.where(np.isnan(margins_t), math.nan, chances)


def _quantiles(errors_t: Array, shares: Sequence[float]) -> Array:
    """Return the quantiles of each row of a batch of errors, shaped (shares, reservoirs)."""
    below, beyond = np.divmod(np.array(shares) * POINTS - 0.5, 1)
    ordered, index = np.sort(errors_t, axis=1), below.astype(int)
    return np.asarray(ordered[:, index] * (1 - beyond) + ordered[:, index + 1] * beyond).T


def join_each(texts: Sequence[str | Array], count: int, separator: str) -> Array:
    """Return, for each of `count` reservoirs, those of its texts that are not empty as one."""
    joined = np.full(count, "", dtype=object)
    for text in (np.asarray(text, dtype=object) for text in texts):
        joined = np.where((joined == "") | (text == ""), joined + text, joined + separator + text)
    return joined
