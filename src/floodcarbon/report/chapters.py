"""What a report says, and in what order. Both the page and the Word file are set from this."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from pathlib import PurePath

import pandas as pd

from floodcarbon.common import names
from floodcarbon.io.saving import table_writers
from floodcarbon.report import decision
from floodcarbon.report.assumptions import Doubt, doubts_of
from floodcarbon.report.content import Block, Heading, Picture, Report, Table, Text
from floodcarbon.report.figures.helper import gallery_of
from floodcarbon.report.numbers import chemical
from floodcarbon.report.rounding import Rounding
from floodcarbon.report.study_methods import Sources, methods_section
from floodcarbon.report.summary import lenders, phrases
from floodcarbon.report.summary.key_figures import facts_of
from floodcarbon.report.summary.overview import paragraphs_of
from floodcarbon.report.tables import shown_tables
from floodcarbon.results import Results

_STYLES = {phrases.EMISSIONS: "lead", phrases.LIMITS: "caveat", phrases.VERDICT: "bullet"}
_LENDERS = (
    "Against the thresholds that lenders use (a first screening, which does not replace a lender's "
    "assessment):"
)


def describe(results: Results) -> Report:
    """Return the whole content of a result's report, with its figures and tables numbered."""
    settings, rounding = results.provenance["settings"], Rounding.of(results)
    doubts, sources = doubts_of(results), Sources(results)
    before_figures = [*_to_check(results, doubts, rounding), *_results(results, rounding)]
    after_figures = [
        *_details(results, rounding),
        *methods_section(results),
        *sources.references(),
        *_appendices(results, sources),
    ]
    gallery = gallery_of(results)  # last, since a helper may still be drawing
    figures: list[Block] = []
    for heading, pictures in (("Charts", gallery.charts), ("Maps", gallery.maps)):
        if pictures:
            figures += [Heading(heading, anchor=heading.lower()), *pictures]
    numbered = list(_numbered([*gallery.opening, *before_figures, *figures, *after_figures]))
    return Report(
        title=settings.get("name") or _untitled(results),
        description=settings.get("description", ""),
        summary=summary_texts(results),
        beside_summary=[b for b in numbered[: len(gallery.opening)] if isinstance(b, Picture)],
        body=numbered[len(gallery.opening) :],
    )


def _untitled(results: Results) -> str:
    if "dams" in results.tables:
        return "Portfolio of dams"
    return "Reservoir inventory" if "reservoirs" in results.tables else "Reservoir study"


def _numbered(blocks: Iterable[Block]) -> Iterator[Block]:
    pictures, tables = count(1), count(1)
    for block in blocks:
        if isinstance(block, Picture | Table):
            yield replace(block, number=next(pictures if isinstance(block, Picture) else tables))
        else:
            yield block


def summary_texts(results: Results) -> list[Text]:
    """Return the summary's paragraphs, ending with what to check first."""
    texts: list[Text] = []
    for topic, text in paragraphs_of(results):
        if topic == phrases.VERDICT and not any(earlier.style == "bullet" for earlier in texts):
            texts.append(Text(_LENDERS))
        texts.append(Text(chemical(text), _STYLES.get(topic, "plain")))
    if not texts and "overview" not in results.tables:
        texts.append(Text("No emissions were calculated."))
    return [*texts, _first_doubt(doubts_of(results))]


def _first_doubt(doubts: list[Doubt]) -> Text:
    """Return the summary's last paragraph: how many things to check, and the most important."""
    if not doubts:
        return Text("There are no warnings, and nothing had to be assumed about the inputs.")
    warnings = sum(doubt.is_warning for doubt in doubts)
    kinds = ((warnings, "warning"), (len(doubts) - warnings, "assumption"))
    counts = " and ".join(names.counted(*kind) for kind in kinds if kind[0])
    first = doubts[0].text.partition(" To change: ")[0]
    lead_in = "The next section lists them. The most important:" if len(doubts) > 1 else ""
    return Text(
        phrases.joined(lead_in, first),
        "caveat" if warnings else "plain",
        f"Check {counts} before quoting these figures.",
    )


def _to_check(results: Results, doubts: list[Doubt], rounding: Rounding) -> Iterator[Block]:
    if doubts:
        yield Heading("What to check", anchor="warnings")
        yield decision.doubts_table(doubts, rounding)


def _results(results: Results, rounding: Rounding) -> Iterator[Block]:
    """Yield the chapter Results: the reservoir's figures, each method's, and the verdicts."""
    tables = results.tables
    blocks: list[Block] = []
    if facts := facts_of(results):
        names, values, units = zip(*facts, strict=True)
        columns = [
            ("Quantity", "", False, names),
            ("Value", "", True, values),
            ("Unit", "", False, units),
        ]
        blocks.append(decision.table_of("The reservoir in figures", columns))
    if "summary" in tables:
        blocks.append(decision.methods_table(tables["summary"], rounding))
    if "dams" in tables:
        blocks.append(decision.ranking_table(results, rounding))
    if len(verdicts := tables.get("verdicts", pd.DataFrame())):
        blocks.append(
            decision.schemes_table(verdicts)
            if "dams" in tables
            else decision.verdicts_table(lenders.applicable(results), rounding)
        )
    if blocks:
        yield Heading("Results", anchor="results")
        yield from blocks


def _details(results: Results, rounding: Rounding) -> Iterator[Block]:
    """Yield the chapter Tables, if the run has any to show."""
    tables = list(shown_tables(results, rounding))
    if len(results.tables.get("checks", ())):
        tables.append(decision.checks_table(results["checks"]))
    if not tables:
        return
    most_rows = table_writers.MOST_SHEET_ROWS
    cut_short = [name for name, table in results.tables.items() if len(table) > most_rows]
    in_full = "The CSV files and results.xlsx hold every table in full."
    if cut_short:
        in_full = (
            "The CSV files hold every table in full. results.xlsx has only the first "
            f"{most_rows:,} rows of {' and '.join(cut_short)}."
        )
    yield Heading("Tables", anchor="tables")
    yield Text(
        f"Emissions are rounded to {rounding.digits} significant digits, so parts may not add up "
        f"to their totals. {in_full}",
        "small",
    )
    yield from tables


def _appendices(results: Results, sources: Sources) -> Iterator[Block]:
    """Yield the equations and factors that were used, and the provenance of the run."""
    provenance = results.provenance
    if factors := list(sources.tables()):
        yield Heading("Equations and factors", anchor="sources")
        yield Text(
            "Numbers in brackets refer to the references. EFDB numbers are records of the IPCC "
            "Emission Factor Database.",
            "small",
        )
        yield from factors
    yield Heading("Provenance", anchor="provenance")
    versions = ", ".join(f"{name} {version}" for name, version in provenance["versions"].items())
    seed = "" if provenance["seed"] is None else f"Seed: {provenance['seed']}."
    yield Text(phrases.joined(f"{versions}.", seed, "Every setting is in results.json."))
    if inputs := provenance["inputs"]:
        digests = [item["sha256"] + (" (of samples)" if item["sampled"] else "") for item in inputs]
        yield decision.table_of(
            "The input files",
            [
                ("Input", "", False, [PurePath(item["path"]).name for item in inputs]),
                ("Bytes", "", True, [f"{item['bytes']:,}" for item in inputs]),
                ("SHA-256", "", False, digests),
            ],
        )
