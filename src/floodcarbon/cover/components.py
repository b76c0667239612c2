"""Polygons that hold several ecosystems, each with its share, as TEM maps them in tenths."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

import numpy as np

from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, INFERRED, STATED, Alert
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.io.tables.columns import NO_COLUMN
from floodcarbon.io.tables.table import Table
from floodcarbon.questions.of_cover import ShareFields, Shares
from floodcarbon.spatial.overlay import UNMAPPED

Mixture = tuple[tuple[str, float], ...]
"""Each component's values (joined) with its share. The shares add up to one."""

_DECILE = re.compile(r"(sdec|.*decile.*?)1")
_SHARE_LIKE = re.compile(r".*(pct|perc|share|prop|frac).*?1")
_WHOLES = {"fractions": 1, "tenths": 10, "percent": 100}


def share_fields(table: Table, chosen: Sequence[str]) -> list[str]:
    """Return the fields that hold the components' shares: those chosen, else TEM's deciles."""
    if chosen:
        return [] if list(chosen) == [NO_COLUMN] else [table.header(field) for field in chosen]
    return _numbered(table, _DECILE)


def _numbered(table: Table, first: re.Pattern[str]) -> list[str]:
    """Return a series of fields numbered from 1, whose first is numeric and matches `first`."""
    for header in table.headers:
        if first.fullmatch(header_key(header)):
            found = [_sibling(table, header, "1", str(number)) for number in range(2, 10)]
            if found[0] and table.is_numeric(header):
                return [header, *filter(None, found)]
    return []


def _sibling(table: Table, field: str, mark: str, other_mark: str) -> str | None:
    """Return the field whose name has `other_mark` for this one's `mark`, nearest to its end."""
    places = reversed(list(re.finditer(re.escape(mark), field, re.IGNORECASE)))
    renamed = (field[: place.start()] + other_mark + field[place.end() :] for place in places)
    return next(filter(None, map(table.columns.literal, renamed)), None)


def _marks(shares: Sequence[str]) -> list[str]:
    """Return what sets the share fields' names apart: 1 and 2, or A and B."""

    def common_prefix_length(texts: Iterable[str]) -> int:
        return len(list(takewhile(lambda signs: len(set(signs)) == 1, zip(*texts, strict=False))))

    start = common_prefix_length(name.casefold() for name in shares)
    end = common_prefix_length(name.casefold()[start:][::-1] for name in shares)
    return [name[start : len(name) - end] for name in shares]


def later_fields(table: Table, shares: Sequence[str], field: str) -> list[str | None]:
    """Return each later component's counterpart of a field of the first; None where it has none."""
    for marks in (_marks(shares), [str(number + 1) for number in range(len(shares))]):
        if marks and marks[0]:
            found = [_sibling(table, field, marks[0], mark) for mark in marks[1:]]
            if any(found):
                return found
    return []


def fields_by_component(
    table: Table, shares: Sequence[str], fields: Sequence[str], *, asked: bool
) -> list[list[str | None]] | None:
    """Return the class fields of each component, or None if the polygons cannot be split.

    A field with no siblings holds for all components. If the user `asked` for the split, it is an
    error that it cannot be made.
    """
    later = [later_fields(table, shares, field) for field in fields]
    if any(later):
        columns = [
            [field, *(siblings or [field] * (len(shares) - 1))]
            for field, siblings in zip(fields, later, strict=True)
        ]
        return [list(component) for component in zip(*columns, strict=True)]
    if asked:
        raise InputError(
            f"{table.name} has no fields like {names.listing(fields)} for the other components. "
            f"Give {mention.cover.class_field} one field for each of {names.listing(shares)}."
        )
    if shares:
        evidence = (
            f"It has deciles ({names.listing(shares)}), but {names.listing(fields)} is not a field "
            "of the first component. Each polygon was counted whole."
        )
        is_of_a_component = any(re.search(r"[123]\D?$", field) for field in fields)
        alert = Alert.ALWAYS if is_of_a_component else Alert.NEVER
        ShareFields.record(table.name, NO_COLUMN, INFERRED, evidence, alert=alert)
    elif (likely := _numbered(table, _SHARE_LIKE)) and any(
        later_fields(table, likely, field) for field in fields
    ):
        ShareFields.record(
            table.name,
            NO_COLUMN,
            DEFAULT,
            "Its polygons seem to have several components, and each was counted whole as its "
            "first.",
            other=",".join(likely),
            alert=Alert.ALWAYS,
            setting=mention.cover.share_field,
        )
    return None


def mixtures(
    table: Table, ids: Array, shares: Sequence[str], codes: Sequence[Array]
) -> list[Mixture]:
    """Return each polygon's components with their shares, which add up to one.

    `codes` has a column for each share field, and `ids` names the polygons in warnings.
    """
    parts = np.column_stack([table.numbers(field, default=0, minimum=0) for field in shares])
    named = np.column_stack(codes) != UNMAPPED
    sums = parts.sum(axis=1)
    evidence = (
        f"Its polygons were split by {names.listing(shares)}. Maps show each one's largest part."
    )
    ShareFields.record(table.name, ",".join(shares), STATED, evidence, other=NO_COLUMN)
    whole = _WHOLES[Shares.given(table.name) or _kind_of_shares(table, sums)]
    # A lone component often has no share, and a field of one digit holds 10 as 0.
    parts[(sums == 0) & named[:, 0] & ~named[:, 1:].any(axis=1), 0] = whole
    totals = parts.sum(axis=1) / whole
    for wrong, outcome in (
        ((totals > 1 + Shares.ROUNDING), f"more than {whole}, and were scaled down"),
        (
            (totals < 1 - Shares.ROUNDING) & named.any(axis=1),
            f"less than {whole}. The rest is unmapped",
        ),
    ):
        if wrong.any():
            warn(
                f"{table.name}: the shares of features {names.listing(ids[wrong], 6)} add up to "
                f"{outcome}."
            )
    rest = np.where(totals < 1 - Shares.ROUNDING, 1 - totals, 0)
    weights = np.column_stack([parts / whole, rest]) / (totals + rest)[:, None]
    rows = zip(*codes, np.full(len(parts), UNMAPPED, dtype=object), strict=True)
    return [
        tuple((code, share) for code, share in zip(row, row_shares, strict=True) if share)
        for row, row_shares in zip(rows, weights.tolist(), strict=True)
    ]


def _kind_of_shares(table: Table, sums: Array) -> str:
    """Return whether shares are fractions, tenths or per cents, from their sum in each polygon."""
    usual = float(np.median(sums[sums > 0])) if sums.any() else 1.0
    kind = min(_WHOLES, key=lambda kind: abs(np.log(_WHOLES[kind] / usual)))
    evidence = f"The shares in a polygon mostly add up to {usual:g}, so they were read as {kind}."
    return Shares.record(table.name, kind, INFERRED, evidence)
