"""The topics of a summary, and the phrases that several summaries share."""

from typing import NamedTuple

from floodcarbon import data

EMISSIONS, CERTAINTY, LIMITS, DRIVERS, VERDICT, ADVICE = TOPICS = (
    "emissions",
    "certainty",
    "limits",
    "drivers",
    "verdict",
    "advice",
)
_GAS_PLANT = "Gas, combined cycle"


class Paragraph(NamedTuple):
    topic: str
    text: str


def joined(*sentences: str) -> str:
    """Return the sentences that are not empty as one paragraph."""
    return " ".join(filter(None, sentences))


def beside_a_gas_plant() -> str:
    """Return a clause that gives IPCC AR5's median intensity of a gas plant."""
    plant = next(row for row in data.rows("generation") if row["technology"] == _GAS_PLANT)
    return f"a gas plant emits about {plant['g_co2e_per_kwh']} g"


def scheme_name(scheme: str) -> str:
    return scheme.replace(", running", ", for plants running")
