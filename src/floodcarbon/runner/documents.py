"""The pages, maps and workbook of a run. Each is made, and Matplotlib loaded, only when saved."""

from collections.abc import Callable
from functools import cache, partial

import pandas as pd

from floodcarbon.io.saving.table_writers import workbook
from floodcarbon.report.content import Report
from floodcarbon.report.figures.fonts import report_illegible
from floodcarbon.reservoir.job import Job
from floodcarbon.reservoir.relief import shaded_relief


def attach_documents(job: Job, *, with_report: bool) -> None:
    """Add to the results a function that makes each document that the run has data for."""
    tables, documents = job.results.tables, job.results.documents
    if "sites" in tables:
        report_illegible(job.results)
    for name, wanted, make in (
        ("site_map.pdf", "sites.gpx" in documents, _site_map),
        ("chamber_fits.html", job.fits, _fits_page),
        ("levels.png", "levels" in tables, _levels_chart),
        ("results.xlsx", with_report, _workbook),
    ):
        if wanted:
            documents[name] = partial(make, job)
    if with_report:
        job.results.relief = shaded_relief(job.footprint)
        described = cache(partial(_described, job))
        documents["report.docx"] = partial(_word_document, described)
        documents["report.html"] = partial(_page, described)


def _site_map(job: Job) -> bytes:
    from floodcarbon.report.figures.site_map import printable_map

    return printable_map(job.results)


def _fits_page(job: Job) -> bytes:
    from floodcarbon.report.review import review_page

    return review_page(
        job.fits, job.results["chamber_log"], takes_best=job.study.flux.fit == "best"
    )


def _levels_chart(job: Job) -> bytes:
    from floodcarbon.report.figures import charts, drawing

    with drawing.house_style(job.results):
        return drawing.rendered(charts.levels(job.results), "png")


def _described(job: Job) -> Report:
    from floodcarbon.report.chapters import describe

    return describe(job.results)


def _page(described: Callable[[], Report]) -> bytes:
    from floodcarbon.report.html import report_page

    return report_page(described())


def _word_document(described: Callable[[], Report]) -> bytes:
    from floodcarbon.report.word import word_document

    return word_document(described())


def _workbook(job: Job) -> bytes:
    results = job.results
    messages = [("warning", text) for text in results.warnings] + [
        ("note", text) for text in results.notes
    ]
    first = {
        name: results[name] for name in ("summary", "totals_by_year") if name in results.tables
    }
    return workbook(
        first | {"warnings": pd.DataFrame(messages, columns=["kind", "message"])} | results.tables
    )
