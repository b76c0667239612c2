"""The summary of one reservoir: what it emits, how sure that is, why, and what would lower it."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from floodcarbon.common.names import counted, in_words
from floodcarbon.engine.ipcc.factors import KIND_WORDS
from floodcarbon.methods import CALIBRATED, METHODS
from floodcarbon.report.pathways import change_by_pathway, source_in_words, term_in_words
from floodcarbon.report.rounding import Rounding
from floodcarbon.report.summary import lenders
from floodcarbon.report.summary.phrases import (
    CERTAINTY,
    DRIVERS,
    EMISSIONS,
    LIMITS,
    Paragraph,
    beside_a_gas_plant,
    failed_checks,
    is_planned,
    joined,
)
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

_NOTABLE_SHARE = 0.05
"""Of the emissions. A saving or a credit that is smaller is left to the tables."""
_STEEP_FALL = 2
"""How many times the mean the first year must be, for the summary to tell of it."""
_LATER_YEAR = 20
_COLUMNS = ["method", "scenario", "period", "gas", "pathway", "t_co2e_per_yr"]
_OF_CLEARING = {"cleared_fraction", "stored_timber_fraction", "timber_t_c"}


def paragraphs(results: Results, rounding: Rounding) -> Iterator[Paragraph]:
    """Yield the summary of the first method's result."""
    lead = results["summary"].iloc[0]
    story = _Story(results, lead, rounding)
    if pd.notna(lead["t_co2e_per_yr"]):
        yield Paragraph(LIMITS, failed_checks(results))
        yield Paragraph(EMISSIONS, joined(story.amount(), story.intensity()))
        yield Paragraph(CERTAINTY, story.certainty())
        yield Paragraph(EMISSIONS, story.calibrated())
        yield Paragraph(LIMITS, story.limits())
        yield Paragraph(DRIVERS, joined(story.source(), story.fall(), *story.ways_to_lower()))
    if len(results.tables.get("verdicts", ())):
        yield from lenders.paragraphs(results, rounding)


class _Story:
    """Each method returns whole sentences, or nothing where the results have none to tell."""

    def __init__(self, results: Results, lead: Any, rounding: Rounding) -> None:
        self._results, self._lead, self._rounding = results, lead, rounding
        self._tonnes = rounding.tonnes
        self._settings = results.provenance["settings"]
        self._yearly_t = float(lead["t_co2e_per_yr"])
        self._is_net = bool(lead["is_net"])
        self._is_predicted = METHODS[lead["method"]].predicts
        self.is_planned = is_planned(results)

    def _rows(self, name: str) -> pd.DataFrame:
        """Return a table's rows for the leading method and scenario."""
        table = self._results.tables.get(name, pd.DataFrame(columns=_COLUMNS))
        is_of_method = table["method"] == self._lead["method"]
        return table[is_of_method & (table["scenario"] == self._lead["scenario"])]

    def amount(self) -> str:
        """Return the opening sentences: the tonnes a year, and whether they are net or gross."""
        if not self._is_net:
            subject = "This reservoir would emit" if self.is_planned else "This reservoir emits"
        else:
            subject = "Flooding this land would add" if self.is_planned else "This reservoir adds"
        amount = (
            f"{subject} about {self._tonnes(self._yearly_t)} tonnes of CO2 equivalent (CO2e) a year"
        )
        meaning = (
            "That is a net figure: it subtracts what the land emitted or absorbed without the dam."
            if self._is_net
            else "That is a gross figure: it does not subtract what the land emitted before "
            "flooding."
        )
        below_zero = "Below zero means less than without the dam." if self._yearly_t < 0 else ""
        return joined(f"{amount}{self._period()}.", meaning, below_zero if self._is_net else "")

    def _period(self) -> str:
        lead = self._lead
        if part := lead["measured_part_of_year"]:
            return f", if what was measured in {part} holds all year"
        if not self._is_predicted:
            return joined(
                ", as measured", lead["measured_years"] and f"in {lead['measured_years']}"
            )
        if pd.notna(lead["age_yr"]):
            return f", at an age of {counted(lead['age_yr'], 'year')}"
        if kind := KIND_WORDS.get(self._settings.get("reservoir", {}).get("kind")):
            return f" (for {kind})"
        return f", averaged over {counted(lead['horizon_yr'], 'year')}"

    def calibrated(self) -> str:
        """Return the paragraph on the lifetime mean that a campaign gives, if it gives one."""
        summary = self._results["summary"]
        if (rows := summary[summary["method"] == CALIBRATED.name]).empty:
            return ""
        row = rows.iloc[0]
        grams = self._rounding.intensity(row["lifetime_g_co2e_per_kwh"])
        likely = self._rounding.span(
            row["likely_low_t_co2e_per_yr"], row["likely_high_t_co2e_per_yr"]
        )
        ages = self._results["timeline"].dropna(subset="measured_t_co2e")["year"]
        return joined(
            f"Over {counted(row['horizon_yr'], 'year')} from flooding, the model that was scaled "
            f"to these measurements gives a {'net' if row['is_net'] else 'gross'} mean of "
            f"{self._tonnes(row['t_co2e_per_yr'])} tonnes a year"
            + (f", or {grams} g for each kWh." if grams else "."),
            likely
            and f"Years differ widely, so that is probably {likely} (67% prediction interval).",
            f"It was measured at an age of {in_words(map(str, ages))}.",
        )

    def intensity(self) -> str:
        """Return the sentences on the lifetime mean and the grams for each kWh, where known."""
        lead, sentences = self._lead, []
        lifetime_t = lead["lifetime_t_co2e_per_yr"]
        if pd.notna(lifetime_t) and not math.isclose(lifetime_t, self._yearly_t):
            years = counted(lead["horizon_yr"], "year")
            sentences.append(f"Over {years} the mean is {self._tonnes(lifetime_t)} tonnes a year.")
        grams = lead["lifetime_g_co2e_per_kwh" if pd.notna(lifetime_t) else "g_co2e_per_kwh"]
        if pd.isna(grams):
            return joined(*sentences)
        is_built_in = pd.notna(lifetime_t) and "construction" in self._results.tables
        subject = "That mean" if sentences else "That"
        sentences.append(
            f"{f'With construction added, {subject.lower()}' if is_built_in else subject} comes to "
            f"{self._rounding.intensity(grams)} g for each kWh generated; "
            f"{beside_a_gas_plant(self._results)}."
        )
        if 0 < (share := self._settings["reservoir"].get("power_share", 1)) < 1:
            sentences.append(
                f"That charges {share:.0%} of the emissions to electricity. With all of them it "
                f"would be {self._rounding.intensity(grams / share)} g."
            )
        return joined(*sentences)

    def _between(self, prefix: str) -> str:
        low, high = (self._lead[f"{prefix}{end}_t_co2e_per_yr"] for end in ("low", "high"))
        return f"between {self._tonnes(low)} and {self._tonnes(high)}" if low < high else ""

    def certainty(self) -> str:
        """Return the paragraph on how sure the figure is, with the widest interval that it has."""
        method = method_name(self._lead["method"])
        if very_likely := self._between("site_"):
            below_zero = ""
            if self._lead["site_low_t_co2e_per_yr"] < 0 <= self._yearly_t:
                meaning = "less than without the dam" if self._is_net else "an uptake of CO2"
                below_zero = f" Below zero means {meaning}."
            doubts = (
                self._lead["depends_on"]
                and f" The figure also depends on {self._lead['depends_on']}."
            )
            return (
                f"This is a prediction, by {method}, and predictions for a single reservoir are "
                f"rough. The true figure is probably {self._between('likely_')} tonnes (67% "
                f"prediction interval), and very likely {very_likely} (95%).{below_zero}{doubts}"
            )
        opening = f"This is a prediction, by {method}." if self._is_predicted else ""
        if interval := self._between(""):
            is_part = bool(self._lead["measured_part_of_year"])
            subject = "For the time that was measured, the rate" if is_part else "The true figure"
            return joined(
                opening,
                f"{subject} is very likely {interval} tonnes (95% confidence interval).",
                f"That covers {self._lead['interval_covers']}.",
                f"It leaves out the other {'seasons' if is_part else 'years'}, which may differ "
                "several times over.",
                self._least_sure(),
            )
        return joined(opening, "How sure it is cannot be said: the inputs support no interval.")

    def _least_sure(self) -> str:
        budget = self._rows("uncertainty_budget")
        if budget.empty:
            return ""
        term, share = budget.iloc[0][["term", "variance_share"]]
        return (
            f"The least sure part is {term_in_words(term)}, with {share:.0%} of the uncertainty "
            "(as variance)."
        )

    def limits(self) -> str:
        lead, sentences = self._lead, []
        if lead["partial"]:
            sentences.append(
                "The figure is incomplete, because some terms are missing. The warnings name them."
            )
        if basis := lead.get("cover_basis"):
            sentences.append(f"The flooded land is a {basis}.")
        return joined(*sentences)

    def source(self) -> str:
        """Return the sentences on the largest source, and on any notable credit for burial."""
        change = change_by_pathway(self._rows("emissions"))
        sources = change.groupby([source_in_words(*key) for key in change.index]).sum()
        if not (sources > 0).any():
            return ""
        sentence = (
            f"The largest source is {sources.idxmax()}, at {self._tonnes(sources.max())} tonnes a "
            "year."
        )
        unburied_t = self._lead["without_burial_t_co2e_per_yr"]
        if unburied_t - self._yearly_t > _NOTABLE_SHARE * abs(self._yearly_t):
            return (
                f"{sentence} The figure takes credit for "
                f"{self._rounding.difference(unburied_t, self._yearly_t)} tonnes a year of CO2 "
                f"buried as carbon in sediment; without that it would be about "
                f"{self._tonnes(unburied_t)}."
            )
        if sources.max() > self._yearly_t and sources.min() < 0:
            taken_off = "what the land emitted before" if self._is_net else "an uptake of CO2"
            return f"{sentence} The total is less than that, because it takes off {taken_off}."
        return sentence

    def fall(self) -> str:
        """Return a sentence on a planned dam's high first year, if emissions then fall steeply."""
        timeline = self._rows("timeline")
        if len(timeline) < _LATER_YEAR or not self.is_planned:
            return ""
        yearly_t = timeline["net_t_co2e" if self._is_net else "post_t_co2e"].to_numpy()
        if not yearly_t[0] > _STEEP_FALL * abs(yearly_t.mean()):
            return ""
        has_fallen = yearly_t[0] > _STEEP_FALL * yearly_t[_LATER_YEAR - 1]
        year = _LATER_YEAR if has_fallen else len(yearly_t)
        return (
            f"Emissions are highest at first: {self._tonnes(yearly_t[0])} tonnes in the first "
            f"year, and {self._tonnes(yearly_t[year - 1])} in year {year}."
        )

    def ways_to_lower(self) -> list[str]:
        ways = [way for way in (self._other_scenario(), self._other_level(), self._intake()) if way]
        if not ways and self.is_planned and self._yearly_t > 0:
            return ["A lower water level would flood less land, and so emit less in all."]
        return ways

    def _other_scenario(self) -> str:
        """Return a sentence on the way of clearing the land that would lower the figure most.

        A scenario that differs in its rates or its accounting is no way to lower the emissions.
        """
        summary = self._results["summary"]
        scenarios = self._settings.get("mass_balance", {}).get("scenarios", {})
        own = scenarios.get(self._lead["scenario"], {}).items()
        of_clearing = [
            name
            for name, changes in scenarios.items()
            if {key for key, _ in changes.items() ^ own} <= _OF_CLEARING
        ]
        lower = summary[
            (summary["method"] == self._lead["method"])
            & summary["scenario"].isin(of_clearing)
            & (summary["t_co2e_per_yr"] < self._yearly_t - _NOTABLE_SHARE * abs(self._yearly_t))
        ]
        if lower.empty:
            return ""
        best = lower.loc[lower["t_co2e_per_yr"].idxmin()]
        tonnes, without_timber = (
            self._tonnes(best[f"{case}t_co2e_per_yr"]) for case in ("", "without_timber_")
        )
        scenario = f'(the scenario "{best["scenario"]}") would lower the figure to about {tonnes}.'
        if tonnes == without_timber:
            return f"Clearing the land first {scenario}"
        return (
            f"Clearing the land and storing its timber {scenario} The IPCC counts harvested timber "
            f"as emitted, and without the stored timber it is {without_timber}."
        )

    def _other_level(self) -> str:
        levels = self._rows("level_emissions")
        if levels.empty or not levels["t_co2e_per_yr"].min() < self._yearly_t:
            return ""
        best = levels.loc[levels["t_co2e_per_yr"].idxmin()]
        if self._tonnes(best["t_co2e_per_yr"]) == self._tonnes(self._yearly_t):
            return ""
        return (
            f"A water level of {best['level_m']:,g} m would lower the "
            f"{self._tonnes(self._yearly_t)} tonnes to about {self._tonnes(best['t_co2e_per_yr'])}."
        )

    def _intake(self) -> str:
        rows = self._rows("emissions")
        is_degassed = (rows["pathway"] == "degassing") & (rows["gas"] == "CH4")
        degassed_t = rows.loc[is_degassed & (rows["period"] == "post"), "t_co2e_per_yr"].sum()
        if not degassed_t > _NOTABLE_SHARE * abs(self._yearly_t):
            return ""
        return (
            f"An intake near the surface would avoid most of the {self._tonnes(degassed_t)} tonnes "
            "that come from methane released at the outlet."
        )
