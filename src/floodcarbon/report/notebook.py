"""How a notebook shows `Results`: the summary, a map, and each table folded away."""

from floodcarbon.report.chapters import summary_texts
from floodcarbon.report.html import template
from floodcarbon.results import Results

_ROWS_SHOWN = 12


def notebook_html(results: Results) -> str:
    """Return results as a notebook shows them: the summary, warnings, a map and the tables."""
    from floodcarbon.report.figures import opening, selection

    has_emissions = bool({"overview", "headline"} & results.tables.keys())
    tables = [
        (name, len(table), table.to_html(max_rows=_ROWS_SHOWN, index=False, na_rep="", border=0))
        for name, table in results.tables.items()
        if name not in ("overview", "headline", "key_figures")
    ]
    small_map = {selection.OPENING_MAP: opening.small_map}
    return template("notebook.html").render(
        summary=summary_texts(results)[:-1] if has_emissions else [],
        warnings=results.warnings,
        map=next((picture.image for picture in selection.pictures(results, small_map)), None),
        tables=tables,
    )
