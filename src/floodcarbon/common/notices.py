"""What a run tells its user besides numbers: warnings, assumptions, sources and progress.

Calculations call the functions here; whoever started the run collects them with `recording`.
"""

import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from floodcarbon.common import names
from floodcarbon.common.findings import GIVEN, INFERRED, TO_CHECK, Alert, Assumption, Check
from floodcarbon.common.inputs import Input, is_trial
from floodcarbon.errors import FloodcarbonWarning

Progress = Callable[[float, str], None]
"""Called with the share done, from 0 to 1, and what is being done."""

T = TypeVar("T")


STAKES = "at_stake_t_co2e_per_yr"
"""The key in a result's provenance of the warnings whose stake is known. None has no limit."""
DATA_TOPIC = "Data"
"""The topic of a citation that credits an input's publisher."""


@dataclass(frozen=True)
class Citation:
    """A factor or an equation that a result rests on. An equation has no value."""

    topic: str
    item: str
    source: str
    value: float | None = None
    unit: str = ""


@dataclass
class Record:
    """Everything noticed during one run."""

    warnings: list[str] = field(default_factory=list)
    stakes: dict[str, float] = field(default_factory=dict)
    """The t CO2e a year that are at stake in a warning, where that is known."""
    notes: list[str] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)
    """For each warning and note, what it shares with its like about another reservoir."""
    citations: list[Citation] = field(default_factory=list)
    inputs: dict[str, None] = field(default_factory=dict)
    """The paths of the files that were read, in order."""
    assumptions: dict[tuple[str, str, str], Assumption] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    asked: dict[str, tuple[Input, set[str]]] = field(default_factory=dict)
    """For each input, the questions that were asked about it."""
    on_progress: Progress | None = None
    span: tuple[float, float] = (0.0, 1.0)


_RECORD: ContextVar[Record | None] = ContextVar("floodcarbon_record", default=None)


@contextmanager
def recording(on_progress: Progress | None = None, *, is_apart: bool = False) -> Iterator[Record]:
    """Collect the notices of the enclosed work, apart from any enclosing record.

    The files that it reads are inputs of the enclosing work too. So are the questions that it asks,
    unless it `is_apart`, as one dam of a list is.
    """
    record = Record(on_progress=on_progress)
    if (enclosing := _RECORD.get()) and not (is_apart or is_trial()):
        record.asked = enclosing.asked
    token = _RECORD.set(record)
    try:
        yield record
    finally:
        _RECORD.reset(token)
        for path in record.inputs:
            used_file(path)


def _add_once(items: list[T], item: T) -> None:
    if item not in items:
        items.append(item)


def _place_of_caller() -> str:
    """Return the module and the line from which `warn` or `note` was called."""
    frame = sys._getframe(2)
    return f"{frame.f_globals['__name__']}:{frame.f_lineno}"


def warn(message: str, at_stake_t_co2e_per_yr: float = math.nan, *, kind: str = "") -> None:
    """Flag something that may make a figure wrong or incomplete.

    The report lists warnings by their stake, which is infinite for a term that was left out. A
    portfolio groups its dams' warnings by `kind`. By default that is the line that raised them.
    """
    if record := _RECORD.get():
        _add_once(record.warnings, message)
        record.kinds[message] = kind or _place_of_caller()
        if not math.isnan(at_stake_t_co2e_per_yr):
            record.stakes[message] = abs(float(at_stake_t_co2e_per_yr))
    else:
        warnings.warn(message, FloodcarbonWarning, stacklevel=2)


def note(message: str) -> None:
    """Record a remark on how a method was applied. For what an input means, use `assume`."""
    if record := _RECORD.get():
        _add_once(record.notes, message)
        record.kinds[message] = _place_of_caller()


@contextmanager
def warnings_as_notes(*modules: str) -> Iterator[None]:
    """Turn into notes those new warnings of the enclosed work that come from certain packages."""
    record = _RECORD.get() or Record()
    earlier = len(record.warnings)
    yield
    for message in record.warnings[earlier:]:
        if record.kinds[message].startswith(modules):
            record.warnings.remove(message)
            record.stakes.pop(message, None)
            _add_once(record.notes, message)


def assume(assumption: Assumption) -> None:
    """Record an assumption.

    Of two on one question and subject, the user's stays; else the one that needs more attention.
    """

    def weight(entry: Assumption) -> tuple[bool, Alert, bool, bool]:
        return entry.basis == GIVEN, entry.alert, entry.basis in TO_CHECK, entry.basis == INFERRED

    if record := _RECORD.get():
        key = assumption.input.identity, assumption.question, assumption.subject
        if key not in record.assumptions or weight(assumption) > weight(record.assumptions[key]):
            record.assumptions[key] = assumption


def basis_of(name: Input, question: str) -> str | None:
    """Return the basis of the answer that has been recorded to a question, if there is one."""
    record = _RECORD.get()
    found = record.assumptions.get((name.identity, question, "")) if record else None
    return found.basis if found else None


def asked(name: Input, *questions: str) -> None:
    """Record that questions about an input came up, so that an answer to any other is noticed."""
    if record := _RECORD.get():
        key = name.path + repr(name.answers)
        record.asked.setdefault(key, (name, set()))[1].update(map(names.key, questions))


def checked(check: Check, failure: str) -> None:
    """Record a check. If it did not pass, `failure` is its warning."""
    if record := _RECORD.get():
        _add_once(record.checks, check)
    if not check.passed:
        warn(failure, kind=check.check)


def cite(topic: str, item: str, source: str, value: float | None = None, unit: str = "") -> None:
    """Record a factor or an equation, for the report to print."""
    if record := _RECORD.get():
        _add_once(record.citations, Citation(topic, item, source, value, unit))


def used_file(path: object) -> None:
    """Record an input file, to be fingerprinted."""
    if record := _RECORD.get():
        record.inputs[str(path)] = None


def progress(share: float, message: str) -> None:
    """Report how far the current stage has come."""
    record = _RECORD.get()
    if record and record.on_progress:
        start, end = record.span
        record.on_progress(start + (end - start) * share, message)


@contextmanager
def stage(index: int, count: int, message: str) -> Iterator[None]:
    """Give the enclosed work part `index` of `count` equal parts of the progress bar."""
    record = _RECORD.get() or Record()
    start, end = outer = record.span
    width = (end - start) / count
    record.span = (start + index * width, start + (index + 1) * width)
    progress(0.0, message)
    try:
        yield
    finally:
        record.span = outer
