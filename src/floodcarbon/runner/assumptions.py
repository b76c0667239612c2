"""A run's assumptions: what each does to the result, which are warnings, and their table."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.findings import DEFAULT, Alert, Assumption
from floodcarbon.common.inputs import THE_RESERVOIR, trying
from floodcarbon.common.notices import Record, progress, warn
from floodcarbon.errors import InputError
from floodcarbon.questions.asking import NOTABLE_CHANGE
from floodcarbon.runner.main_results import EMISSIONS, Figure, main_results

Tables = Mapping[str, pd.DataFrame]
COLUMNS = [
    *("input", "question", "answer", "basis", "evidence", "to_change"),
    *("asks", "largest_change_percent", "change_t_co2e_per_yr"),
]
MOST_TRIALS = 8
"""Each takes about as long as the run's own calculation."""
_NO_CHANGE = 0.0005
"""A figure that changes by no more than this share counts as the same."""
_MINOR_CHANGE_RATIO = 20
"""A change this many times smaller than the largest is not mentioned."""
_FIGURES_TOLD = 3


class Effect(NamedTuple):
    """What the other answer does to the main results."""

    sentences: str = ""
    largest_change: float = float("nan")
    """As a share of the figure. NaN where it is not known."""
    change_t_co2e_per_yr: float = float("nan")


def settle_assumptions(
    record: Record, tables: Tables, run_again: Callable[[], Tables] | None, folder: Path | None
) -> list[dict[str, Any]]:
    """Try the other answers that may matter, raise the warnings, and return the table's rows.

    `run_again` repeats the calculation; None where that would cost too much. Paths are shown
    relative to a study's `folder`, as the study has them.
    """
    assumptions = [_relative_to(folder, assumption) for assumption in record.assumptions.values()]
    effects: dict[int, Effect] = {}
    triable = [index for index, assumption in enumerate(assumptions) if assumption.trial]
    triable.sort(key=lambda index: not assumptions[index].changes_data)
    if run_again and triable and (figures := main_results(tables)):
        for index in triable[:MOST_TRIALS]:
            progress(1.0, f"Trying another answer for {assumptions[index].input}")
            effects[index] = _effect(assumptions[index], figures, run_again)
    rows = []
    for index, assumption in enumerate(assumptions):
        effect = effects.get(index, Effect())
        evidence = f"{assumption.evidence} {effect.sentences}".strip()
        may_matter = not effect.largest_change <= NOTABLE_CHANGE  # true also for NaN
        is_watched = assumption.alert == Alert.IF_IT_MATTERS or (
            assumption.changes_data and index in effects
        )
        if assumption.alert == Alert.ALWAYS or (is_watched and may_matter):
            about = "" if assumption.input is THE_RESERVOIR else f"{assumption.input}: "
            warn(f"{about}{evidence} {assumption.remedy}", kind=assumption.question)
        rows.append(
            (
                str(assumption.input),
                assumption.question,
                assumption.answer,
                assumption.basis,
                evidence,
                assumption.to_change,
                assumption.asks,
                100 * effect.largest_change,
                effect.change_t_co2e_per_yr,
            )
        )
    _report_unasked(record)
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]


def assumptions_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return the table `assumptions`. A portfolio's has a further column, `dams`."""
    table = pd.DataFrame(rows, columns=None if rows else COLUMNS)
    return table.astype(dict.fromkeys(COLUMNS[-2:], float)).fillna({"dams": ""})


@contextmanager
def doubts_added_to_errors(record: Record) -> Iterator[None]:
    """Add to an error about an input any doubtful default that may have led to it."""
    try:
        yield
    except InputError as error:
        doubts = [
            f"\nThis was assumed about {assumption.input}: "
            f"{assumption.evidence} {assumption.remedy}"
            for assumption in record.assumptions.values()
            if assumption.basis == DEFAULT
            and assumption.alert != Alert.NEVER
            and assumption.input in str(error)
            if assumption.input is not THE_RESERVOIR
        ]
        error.args = (str(error) + "".join(doubts),)
        raise


def _relative_to(folder: Path | None, assumption: Assumption) -> Assumption:
    """Return an assumption whose advice gives paths relative to `folder`."""
    if folder is None:
        return assumption
    start = f"{folder}{os.sep}"
    return replace(
        assumption,
        to_change=assumption.to_change.removeprefix(start),
        remedy=assumption.remedy.replace(f'"{start}', '"'),
    )


def _effect(
    assumption: Assumption, figures: Mapping[str, Figure], run_again: Callable[[], Tables]
) -> Effect:
    """Run again with an assumption's other answer, and return how the main `figures` change."""
    as_read, otherwise = "As read", "The other answer gives"
    if assumption.changes_data:
        as_read, otherwise = "With this change", "Without it, that would be"
    try:
        with (
            trying(assumption.input, *assumption.trial or ("", "")),
            warnings.catch_warnings(action="ignore"),
        ):
            others = main_results(run_again())
    # Data that a rule was right to drop can be anything, and must not cost the user the result.
    except (InputError, ArithmeticError, LookupError, MemoryError, ValueError) as error:
        reason = ""
        if isinstance(error, InputError):
            reason = f" ({str(error).partition('. ')[0].rstrip('.')})"
        when = "Without this change" if assumption.changes_data else "With the other answer"
        return Effect(f"{when} there is no result{reason}.")
    pairs = {
        # A class or a stratum that the other run lacks has no area there.
        name: (figure, others.get(name) or figure._replace(value=0))
        for name, figure in figures.items()
        if name in others or figure.whole
    }
    changes = {name: figure.change_to(other) for name, (figure, other) in pairs.items()}
    if not changes:
        return Effect()
    largest = max(changes.values())
    tonnes = pairs[EMISSIONS][1].value - pairs[EMISSIONS][0].value if EMISSIONS in pairs else None
    least_shown = max(_NO_CHANGE, largest / _MINOR_CHANGE_RATIO)
    shown = [name for name in changes if changes[name] > least_shown][:_FIGURES_TOLD]
    if not shown:
        sentences = "The main results are the same either way."
    else:
        texts = [_told_apart(*pairs[name]) for name in shown]
        clauses = [f"{name} is {text}" for name, (text, _) in zip(shown, texts, strict=True)]
        sentences = (
            f"{as_read}, {names.in_words(clauses)}. "
            f"{otherwise} {names.in_words(text for _, text in texts)}."
        )
    return Effect(sentences, largest, float("nan") if tonnes is None else tonnes)


def _told_apart(one: Figure, other: Figure) -> tuple[str, str]:
    """Return two figures to three digits, or to as many as it takes to tell them apart."""
    digits = next((n for n in range(3, 6) if one.text(n) != other.text(n)), 6)
    return one.text(digits), other.text(digits)


def _report_unasked(record: Record) -> None:
    """Warn of each answer that follows a path and that no question came up for."""
    for name, asked in record.asked.values():
        for key, answer in name.answers.items():
            if names.key(key) not in asked:
                warn(
                    f"{name}: '{key}={answer}' has no effect, because this run asked no such "
                    f"question about it.{names.suggestion(key, asked)} The table assumptions lists "
                    "the questions that it did ask."
                )
