"""Published factors and legends, as CSV with a source on each row."""

import csv
from functools import cache
from importlib.resources import files

SITE_C = "Jacques Whitford AXYS (2009), Peace River Site C Stage 2 Baseline GHG Emissions Report"
IEA = (
    "IEA Hydro (2012), Guidelines for Quantitative Analysis of Net GHG Emissions from "
    "Reservoirs, Vol. 1"
)
IPCC_2003 = "IPCC (2003), Good Practice Guidance for Land Use, Land-Use Change and Forestry"
IPCC_2006 = "2006 IPCC Guidelines for National Greenhouse Gas Inventories, Vol. 4"
IPCC_2019 = "2019 Refinement to the 2006 IPCC Guidelines, Vol. 4"
AR5 = "IPCC (2014), Fifth Assessment Report, Working Group III"
GRES = "Prairie et al. (2021), Environmental Modelling and Software 143 (the G-res regressions)"
RE_EMISSION = "G-res, as the open RE-Emission package (tomjanus/reemission) implements it"

_TITLES = {
    "AR5": AR5,
    "G-res": GRES,
    "RE-Emission": RE_EMISSION,
    "Site C": SITE_C,
    "IPCC 2003": IPCC_2003,
    "IPCC 2006": IPCC_2006,
    "IPCC 2019": IPCC_2019,
}
PUBLICATIONS = (IPCC_2019, IPCC_2006, IPCC_2003, IEA, SITE_C, GRES, RE_EMISSION, AR5)


@cache
def rows(name: str) -> tuple[dict[str, str], ...]:
    """Return the rows of a built-in table, with each short source name written out."""
    text = files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8")
    table = tuple(csv.DictReader(text.splitlines()))
    for row in table:
        short, _, place = row["source"].partition(", ")
        if short in _TITLES:
            row["source"] = f"{_TITLES[short]}, {place}"
    return table


def number(text: str) -> float:
    """Return a cell of a built-in table as a number. A blank is not published, and never zero."""
    return float(text) if text else float("nan")
