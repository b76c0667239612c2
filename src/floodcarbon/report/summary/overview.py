"""The tables `overview` and `headline`: what a run found, in words."""

import pandas as pd

from floodcarbon.common.names import counted
from floodcarbon.common.vocabulary import NO_FAULTS
from floodcarbon.engine.ipcc.national import area_left_out
from floodcarbon.report.rounding import Rounding
from floodcarbon.report.summary import many_reservoirs, one_reservoir
from floodcarbon.report.summary.phrases import CERTAINTY, LIMITS, Paragraph
from floodcarbon.report.titles import method_name
from floodcarbon.results import Results


def add_overview(results: Results) -> None:
    """Add `overview`, with a paragraph in each row, and `headline`, with the leading figure."""
    rounding = Rounding.of(results)
    if "summary" in results.tables:
        paragraphs = list(one_reservoir.paragraphs(results, rounding))
    elif len(results.tables.get("totals_by_year", ())):
        paragraphs = list(many_reservoirs.of_inventory(results, rounding))
    elif "dams" in results.tables:
        paragraphs = list(many_reservoirs.of_portfolio(results, rounding))
    else:
        return
    paragraphs = [paragraph for paragraph in paragraphs if paragraph.text]
    if "dams" not in results.tables:
        _add_headline(results, rounding, paragraphs)
    if paragraphs:
        results.tables["overview"] = pd.DataFrame(paragraphs)


def paragraphs_of(results: Results) -> list[Paragraph]:
    """Return a result's summary. One that was saved before 1.2.0 has only its headline."""
    if "overview" in results.tables:
        return [Paragraph(*row) for row in results["overview"].itertuples(index=False)]
    if "headline" not in results.tables:
        return []
    row = results["headline"].iloc[0]
    paragraphs = [
        Paragraph("emissions", f"About {row['figure']} t CO2e a year. {row['about']}."),
        Paragraph(CERTAINTY, row["range"]),
        Paragraph(LIMITS, row["caveat"]),
    ]
    return [paragraph for paragraph in paragraphs if paragraph.text]


def _add_headline(results: Results, rounding: Rounding, paragraphs: list[Paragraph]) -> None:
    """Add the table `headline`: the leading result, its range and its caveats, in words."""
    caveats = []
    if "summary" in results.tables:
        row = results["summary"].iloc[0]
        about = f"{method_name(row['method'], row['scenario'])}: {row['basis']}"
        if row["partial"]:
            caveats.append("Partial: some terms are missing. See the warnings.")
        if basis := row.get("cover_basis"):
            caveats.append(f"The flooded land is a {basis}.")
    else:
        row, reservoirs = results["totals_by_year"].iloc[-1], results["reservoirs"]
        about = (
            f"{method_name(row['method'])}: gross, {counted(row['reservoirs'], 'reservoir')} in "
            f"{row['year']}"
        )
        if count := int(row["missing_reservoirs"]):
            areas_ha = reservoirs.loc[~reservoirs["status"].isin(NO_FAULTS), "area_ha"]
            caveats.append(f"Leaves out {counted(count, 'reservoir')} {area_left_out(areas_ha)}.")
        if pd.notna(added_t := row.get("anthropogenic_t_co2e_per_yr")):
            caveats.append(f"Without the water that was there before: {rounding.tonnes(added_t)}.")
    if pd.notna(row["t_co2e_per_yr"]):
        texts = {
            "figure": rounding.tonnes(row["t_co2e_per_yr"]),
            "range": dict(paragraphs)[CERTAINTY],
            "without_burial": rounding.tonnes(
                row.get("without_burial_t_co2e_per_yr", float("nan"))
            ),
            "about": about,
            "caveat": " ".join(caveats),
        }
        results.tables["headline"] = pd.DataFrame([texts])
