"""The warnings, notes, assumptions and failed checks of many dams, told once for each kind."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.findings import Check
from floodcarbon.common.notices import checked, cite, note, warn
from floodcarbon.portfolios.assessing import Assessed

T = TypeVar("T")
_MAX_NAMED = 3


def named(labels: pd.Series) -> str:
    """Return one dam's name, or the number of several with their first names."""
    if len(labels) == 1:
        return str(labels.iloc[0])
    return f"{len(labels):,} dams ({names.listing(labels, _MAX_NAMED)})"


def about(labels: pd.Series, texts: Iterable[str]) -> str:
    """Return the dams' names, and the text of the first. It is marked as that if others differ."""
    first, *others = dict.fromkeys(texts)
    return f"{named(labels)}{f', such as {labels.iloc[0]}' if others else ''}: {first}"


def pass_on(by_row: Mapping[int, Assessed], dams: pd.DataFrame) -> list[dict[str, Any]]:
    """Raise each kind of remark once, with the dams that it concerns.

    Return the rows for the table `assumptions`. Of `dams` it takes the names and the tonnes.
    """
    labels = dams["name"]
    for citation in dict.fromkeys(tuple(item) for dam in by_row.values() for item in dam.citations):
        cite(*citation)
    warnings = (((item[0], item) for item in dam.warnings) for dam in by_row.values())
    for rows, items in _grouped(by_row, warnings):
        kind, text = items[0][0], about(labels[rows], (text for _, text, _ in items))
        stakes = np.array([stake for *_, stake in items])
        if np.isnan(stakes).all():
            stakes = dams["t_co2e_per_yr"][rows].abs()
        for check in by_row[rows[0]].failed_checks:
            if check["check"] == kind:
                checked(replace(Check(**check), check=f"{named(labels[rows])}: {kind}"), text)
        warn(text, float(np.nansum(stakes)) or math.nan)
    for rows, texts in _grouped(by_row, (dam.notes for dam in by_row.values())):
        note(about(labels[rows], texts))
    assumptions = (
        ((f"{item['question']} {item['basis']}", item) for item in dam.assumptions)
        for dam in by_row.values()
    )
    return [
        items[0]
        | {
            "answer": names.listing(dict.fromkeys(item["answer"] for item in items), _MAX_NAMED),
            "dams": named(labels[rows]),
        }
        for rows, items in _grouped(by_row, assumptions)
    ]


def _grouped(
    rows: Iterable[int], remarks: Iterable[Iterable[tuple[str, T]]]
) -> Iterator[tuple[list[int], list[T]]]:
    """Yield the rows and the remarks of each kind, with the commonest kind first.

    `remarks` has each row's, as (kind, remark). A dam's second of a kind starts a further group.
    """
    groups: dict[tuple[str, int], dict[int, T]] = defaultdict(dict)
    for row, of_one_dam in zip(rows, remarks, strict=True):
        counts: Counter[str] = Counter()
        for kind, remark in of_one_dam:
            counts[kind] += 1
            groups[kind, counts[kind]][row] = remark
    for group in sorted(groups.values(), key=len, reverse=True):
        yield list(group), list(group.values())
