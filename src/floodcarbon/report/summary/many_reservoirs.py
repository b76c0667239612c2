"""The summaries of a national inventory and of a portfolio of dams."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.names import counted
from floodcarbon.common.vocabulary import NO_FAULTS
from floodcarbon.engine.verdicts import FAILS, NOT_JUDGED, OUTCOMES, shown_outcomes
from floodcarbon.engine.warming import warming_named
from floodcarbon.report.pathways import source_in_words
from floodcarbon.report.rounding import Rounding
from floodcarbon.report.summary.lenders import other_basis
from floodcarbon.report.summary.phrases import (
    ADVICE,
    CERTAINTY,
    DRIVERS,
    EMISSIONS,
    LIMITS,
    VERDICT,
    Paragraph,
    beside_a_gas_plant,
    failed_checks,
    joined,
    scheme_name,
)
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results

_LARGEST_NAMED = 3
_GRES_SOURCES = {
    "co2": ("CO2", "diffusion"),
    "ch4_diffusion": ("CH4", "diffusion"),
    "ch4_bubbling": ("CH4", "bubbling"),
    "ch4_degassing": ("CH4", "degassing"),
}
_OF_ONE = (
    "meets the threshold",
    "probably meets it",
    "is too close to call",
    "probably fails",
    "fails",
    NOT_JUDGED,
)
_OF_SEVERAL = (
    "meet the threshold",
    "probably meet it",
    "are too close to call",
    "probably fail",
    "fail",
    NOT_JUDGED,
)


def of_inventory(results: Results, rounding: Rounding) -> Iterator[Paragraph]:
    """Yield the summary of an inventory's last year."""
    years, reservoirs, tonnes = results["totals_by_year"], results["reservoirs"], rounding.tonnes
    last = years.iloc[-1]
    if pd.isna(total_t := last["t_co2e_per_yr"]):
        return
    labels = reservoirs["name"].where(reservoirs["name"] != "", reservoirs["id"])
    yield _suspects(results, reservoirs, labels, rounding)
    amount = (
        f"In {last['year']}, {counted(last['reservoirs'], 'reservoir')} emitted about "
        f"{tonnes(total_t)} tonnes of CO2e, by {method_name(last['method'])}. That is a gross "
        "figure: it does not subtract what the land emitted before flooding."
    )
    if pd.notna(added_t := last.get("anthropogenic_t_co2e_per_yr")):
        amount += f" Without the water that was there before, it is {tonnes(added_t)} tonnes."
    if len(years) > 1 and pd.notna(first_t := years["t_co2e_per_yr"].iloc[0]):
        amount += f" In {years['year'].iloc[0]} the total was {tonnes(first_t)} tonnes."
    yield Paragraph(EMISSIONS, amount)
    low, high = last["low_t_co2e_per_yr"], last["high_t_co2e_per_yr"]
    yield Paragraph(
        CERTAINTY,
        f"The 95% confidence interval is {rounding.span(low, high)} tonnes. It covers the climate "
        "zones' mean emission factors and the areas, but not reservoirs that are missing or listed "
        "twice. One reservoir can be several times off."
        if low < high
        else "How sure it is cannot be said: the method's factors support no interval.",
    )
    if count := int(last["missing_reservoirs"]):
        areas_ha = reservoirs.loc[~reservoirs["status"].isin(NO_FAULTS), "area_ha"]
        yield Paragraph(
            LIMITS,
            f"The total leaves out {count:,} of the {len(reservoirs):,} reservoirs, which could "
            f"not be assessed. {_their_area(areas_ha)} The table reservoirs gives the reason for "
            "each.",
        )
    methane_t = last["ch4_t_per_yr"] * warming_named(results.provenance["settings"]["gwp"])["CH4"]
    methane = ""
    if methane_t > 0 and total_t > 0:
        methane = f"Methane makes up {methane_t / total_t:.0%} of it."
    yield Paragraph(DRIVERS, joined(methane, _largest(labels, reservoirs["t_co2e_per_yr"])))


def _suspects(
    results: Results, rows: pd.DataFrame, labels: pd.Series, rounding: Rounding
) -> Paragraph:
    """Return the opening paragraph on any failed check, with the total of the other rows."""
    yearly_t = rows["t_co2e_per_yr"]
    is_suspect, without = rows["is_suspect"] & yearly_t.notna(), ""
    if is_suspect.any():
        largest_first = yearly_t[is_suspect].sort_values(ascending=False).index
        without = (
            f"Without the {counted(is_suspect.sum(), 'suspect row')} "
            f"({names.listing(labels[largest_first], _LARGEST_NAMED)}), the total is "
            f"{rounding.tonnes(yearly_t[~is_suspect].sum())} tonnes of CO2e a year."
        )
    return Paragraph(LIMITS, joined(failed_checks(results), without))


def _their_area(areas_ha: pd.Series) -> str:
    known = areas_ha[areas_ha > 0]
    if known.empty:
        return "Their area is not known."
    if len(known) == len(areas_ha):
        return f"They cover {known.sum():,.0f} ha."
    unknown = len(areas_ha) - len(known)
    return (
        f"The area of {unknown:,} of them is not known, and the rest cover {known.sum():,.0f} ha."
    )


def _largest(labels: pd.Series, yearly_t: pd.Series) -> str:
    """Return a sentence that names the largest emitters, if they are not all that there are."""
    emitting = yearly_t[yearly_t > 0]
    if len(emitting) <= _LARGEST_NAMED:
        return ""
    top = emitting.nlargest(_LARGEST_NAMED)
    sentence = f"The largest emitters are {names.in_words(map(str, labels[top.index]))}"
    if (yearly_t < 0).any():  # a share of a sum with negative terms means nothing
        return f"{sentence}."
    return f"{sentence}, which together give {top.sum() / emitting.sum():.0%} of the emissions."


def of_portfolio(results: Results, rounding: Rounding) -> Iterator[Paragraph]:
    """Yield the summary of the dams that `screen` could assess."""
    listed = results["dams"]
    dams = listed.dropna(subset="t_co2e_per_yr")
    gross = int((dams["basis"] == "gross").sum())
    basis = "That is net: it subtracts what the land emitted or absorbed without the dams."
    if gross:
        which = "That is" if gross == len(dams) else f"For {gross:,} of them the figure is"
        basis = f"{which} gross: it does not subtract what the land emitted before flooding."
    amount = (
        f"The portfolio's {counted(len(dams), 'dam')} would emit about "
        f"{rounding.tonnes(dams['t_co2e_per_yr'].sum())} tonnes of CO2e a year, averaged over 100 "
        "years."
    )
    if dams["t_co2e_per_yr"].sum() < 0:
        basis += " Below zero means less than without the dams."
    yield _suspects(results, dams, dams["name"], rounding)
    yield Paragraph(
        EMISSIONS, joined(amount, basis, _intensities(results, rounding), _ranking(dams))
    )
    yield Paragraph(CERTAINTY, _spread(dams, rounding))
    if unscreened := int((~listed["status"].isin([*NO_FAULTS, "tier_1_only"])).sum()):
        yield Paragraph(
            LIMITS,
            f"{counted(unscreened, 'more dam')} could not be screened, and the total leaves that "
            "out. The table dams gives the reasons.",
        )
    doubtful_t = (dams["t_co2e_per_yr"] - dams["without_degassing_t_co2e_per_yr"]).sum()
    if doubtful_t > 0:
        yield Paragraph(
            LIMITS,
            f"The total and the ranking count {rounding.tonnes(doubtful_t)} tonnes of methane "
            "released at the outlets, which may not occur. That depends on the depths of the "
            "intakes.",
        )
    by_source = pd.Series({key: dams[f"{key}_t_co2e_per_yr"].sum() for key in _GRES_SOURCES})
    by_source["co2"] -= dams.loc[dams["basis"] == "net", "natural_co2_t_co2e_per_yr"].sum()
    source = source_in_words(*_GRES_SOURCES[by_source.idxmax()])
    yield Paragraph(
        DRIVERS,
        joined(
            f"The largest source is {source}." if by_source.max() > 0 else "",
            _largest(dams["name"], dams["t_co2e_per_yr"]),
            _degassing(dams, rounding),
        ),
    )
    for scheme, verdicts in results["verdicts"].groupby("scheme", sort=False):
        counts = (
            shown_outcomes(verdicts).value_counts().reindex([*OUTCOMES, NOT_JUDGED], fill_value=0)
        )
        parts = [
            f"{count:,} {singular if count == 1 else plural}"
            for count, singular, plural in zip(counts, _OF_ONE, _OF_SEVERAL, strict=True)
            if count
        ]
        of_all = counted(len(verdicts), "dam")
        failing = verdicts.loc[verdicts["outcome"] == FAILS, "name"]
        yield Paragraph(
            VERDICT,
            joined(
                f"{scheme_name(scheme)}: of {of_all}, {names.in_words(parts)}.",
                f"Failing: {names.listing(failing, _LARGEST_NAMED)}." if len(failing) else "",
            ),
        )
    if len(results["verdicts"]):
        yield Paragraph(ADVICE, joined(other_basis(results), *_caveats(results["verdicts"])))
    else:
        yield Paragraph(
            ADVICE,
            "No lender's verdict can be given, because no dam has a capacity or a generation. Add "
            "capacity_mw and generation_gwh_per_yr for each.",
        )


def _caveats(verdicts: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence for each kind of caveat on a portfolio's verdicts."""
    for applies, words in (
        (verdicts["is_provisional"], "are provisional, because the schemes ask for G-res"),
        (verdicts["changes_with_34"], "would change with the G-res Tool's 34 for methane"),
        (verdicts["lacks_construction"], "leave out construction, which a life cycle must count"),
    ):
        if applies.any():
            yield f"Of the {len(verdicts):,} verdicts, {applies.sum():,} {words}."


def _ranking(dams: pd.DataFrame) -> str:
    """Return what the dams are ranked by, where that is not their emissions for each kWh."""
    units = set(dams["ranked_by"])
    if "MW" in units:
        lacking = dams["generation_gwh_per_yr"].isna() & dams["capacity_mw"].notna()
        return (
            f"The list gives no generation for {counted(lacking.sum(), 'dam')}, so those are "
            "ranked by their emissions for each MW. Unless its power density passes, such a dam "
            "can be judged only if it would fail even at full power all year."
        )
    if "m²" not in units:
        return ""
    by_zone = "Without a generation, Tier 1 ranks only their climate zones."
    has_tier_1 = (dams["status"] == "tier_1_only").any()
    return joined("They are ranked by their emissions on each m².", by_zone if has_tier_1 else "")


def _intensities(results: Results, rounding: Rounding) -> str:
    """Return the sentences on a portfolio's grams for each kWh: its mean, lowest and highest."""
    dams = results["dams"][~results["dams"]["is_suspect"]]
    ranked = dams.dropna(subset="g_co2e_per_kwh").sort_values("g_co2e_per_kwh")
    if ranked.empty:
        return ""
    grams = ranked["g_co2e_per_kwh"]
    mean = (grams * ranked["generation_gwh_per_yr"]).sum() / ranked["generation_gwh_per_yr"].sum()
    sentence = (
        f"Their electricity comes to {rounding.intensity(mean)} g for each kWh; "
        f"{beside_a_gas_plant(results)}."
    )
    if shared := int((ranked["power_share"] < 1).sum()):
        whole = np.average(
            ranked["unallocated_g_co2e_per_kwh"], weights=ranked["generation_gwh_per_yr"]
        )
        sentence += (
            f" That charges only a share of the emissions of {counted(shared, 'dam')} to "
            f"electricity. With all of them it would be {rounding.intensity(whole)} g."
        )
    if len(ranked) == 1:
        return sentence
    return (
        f"{sentence} The dams range from {rounding.intensity(grams.iloc[0])} g "
        f"({ranked['name'].iloc[0]}) to {rounding.intensity(grams.iloc[-1])} g "
        f"({ranked['name'].iloc[-1]})."
    )


def _spread(dams: pd.DataFrame, rounding: Rounding) -> str:
    """Return how rough the predictions are, by the example of the middle dam."""
    middle = dams.sort_values("t_co2e_per_yr").iloc[len(dams) // 2]
    likely = rounding.span(middle["likely_low_t_co2e_per_yr"], middle["likely_high_t_co2e_per_yr"])
    example = (
        f"A typical dam here, {middle['name']}, is put at "
        f"{rounding.tonnes(middle['t_co2e_per_yr'])} tonnes, and its true figure is probably "
        f"{likely} (67% prediction interval)."
    )
    return joined(
        "These are predictions, and predictions for a single reservoir are rough.",
        example if likely else "",
        "Dams that are close in the ranking may well change places. Their errors are partly "
        "shared, so no interval is given for the total.",
    )


def _degassing(dams: pd.DataFrame, rounding: Rounding) -> str:
    if not (degassed_t := dams["ch4_degassing_t_co2e_per_yr"].sum()) > 0:
        return ""
    return (
        f"Intakes near the surface would avoid most of the {rounding.tonnes(degassed_t)} tonnes "
        "that come from methane released at the outlets."
    )
