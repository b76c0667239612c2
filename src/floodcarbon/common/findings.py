"""The two kinds of finding that a run keeps beside its results: assumptions and checks."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from floodcarbon.common.inputs import Input

Basis = Literal["given", "stated", "inferred", "default"]
GIVEN: Basis = "given"
"""The user said so."""
STATED: Basis = "stated"
"""The file says so."""
INFERRED: Basis = "inferred"
"""The data leave one reasonable answer."""
DEFAULT: Basis = "default"
"""Nothing shows the answer."""
TO_CHECK = (INFERRED, DEFAULT)


class Alert(IntEnum):
    """When an assumption is also a warning."""

    NEVER = 0
    IF_IT_MATTERS = 1
    """Another answer is likely. It is tried, and warned of if it changes a main result much."""
    ALWAYS = 2


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """One answer to one question about one input."""

    input: Input
    question: str
    asks: str
    """The question in words."""
    answer: str
    basis: Basis
    evidence: str
    """Whole sentences on what was found, and what was done."""
    to_change: str
    """What to type for the likeliest other answer."""
    remedy: str
    """A sentence that says what that does, for a warning to end with."""
    alert: Alert = Alert.NEVER
    trial: tuple[str, str] | None = None
    """The question and answer to run again with, where the effect on the result is to be shown."""
    changes_data: bool = False
    subject: str = ""
    """What tells two answers to one question apart, such as the column that each is about."""


@dataclass(frozen=True)
class Check:
    """A result beside what an input, or the user, says that it should be."""

    check: str
    expected: float
    found: float
    passed: bool
    unit: str
    rule: str
    """When it passes, such as "within 5%"."""
