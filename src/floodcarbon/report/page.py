"""report.html: one file that opens offline, prints, and fits a phone."""

from floodcarbon.report.content import KICKER, Report
from floodcarbon.report.html import template


def report_page(report: Report) -> bytes:
    return template("report.html").render(report=report, kicker=KICKER).encode("utf-8", "replace")
