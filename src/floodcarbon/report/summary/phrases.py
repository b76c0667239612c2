"""The topics of a summary, and the phrases that several summaries share."""

from typing import NamedTuple

from floodcarbon import data
from floodcarbon.common import names
from floodcarbon.common.vocabulary import WARMING_POTENTIALS
from floodcarbon.methods import METHODS
from floodcarbon.results import Results

EMISSIONS, CERTAINTY, LIMITS, DRIVERS, VERDICT, ADVICE = TOPICS = (
    "emissions",
    "certainty",
    "limits",
    "drivers",
    "verdict",
    "advice",
)
_MAX_CHECKS_NAMED = 3
_GAS_PLANT = "Gas, combined cycle"


class Paragraph(NamedTuple):
    topic: str
    text: str


def joined(*sentences: str) -> str:
    """Return the sentences that are not empty as one paragraph."""
    return " ".join(filter(None, sentences))


def beside_a_gas_plant(results: Results) -> str:
    """Return a clause that gives IPCC AR5's median intensity of a gas plant."""
    plant = next(row for row in data.rows("generation") if row["technology"] == _GAS_PLANT)
    gwp = WARMING_POTENTIALS.get(results.provenance["settings"]["gwp"], "GWP100")
    basis = "" if gwp.endswith("GWP100") else ", but by 100-year warming potentials"
    return f"a gas plant emits about {plant['g_co2e_per_kwh']} g{basis}"


def scheme_name(scheme: str) -> str:
    return scheme.replace(", running", ", for plants running")


def is_planned(results: Results) -> bool:
    """Return whether one reservoir's results are for a dam that is yet to be built."""
    age_yr = results.provenance["settings"].get("reservoir", {}).get("age_yr")
    is_new = "flood" in results.layers if age_yr is None else age_yr <= 1
    return is_new and METHODS[results["summary"]["method"].iloc[0]].predicts


def failed_checks(results: Results) -> str:
    """Return a sentence that names the checks that failed, or nothing if all passed."""
    checks = results["checks"]
    failed = checks.loc[~checks["passed"], "check"].drop_duplicates()
    if failed.empty:
        return ""
    listed = names.listing([f'"{check}"' for check in failed], _MAX_CHECKS_NAMED)
    subject = "A check" if len(failed) == 1 else f"{len(failed)} checks"
    which = "" if "dams" in results.tables else f": {listed}"  # the warnings name a portfolio's
    return f"{subject} failed, so the figures below may be far off{which}."
