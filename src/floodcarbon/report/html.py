"""HTML templates, in which every value is escaped."""

from functools import cache
from pathlib import PurePath

import jinja2

from floodcarbon.report.content import KICKER, Report
from floodcarbon.report.numbers import chemical, number_text


@cache
def template(name: str) -> jinja2.Template:
    """Return one of the package's HTML templates. All values put into it are escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("floodcarbon.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=number_text, chemical=chemical, file=lambda path: PurePath(path).name
    )
    return environment.get_template(name)


def report_page(report: Report) -> bytes:
    """Return report.html: one file that opens offline, prints, and fits a phone."""
    return template("report.html").render(report=report, kicker=KICKER).encode("utf-8", "replace")
