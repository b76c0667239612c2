"""Crosswalks: from the values of one or several attributes to a class."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.io.tables.table import read_table

JOINER = "\x1f"
"""Stands between the attribute values of one polygon."""

_REMARKS = (
    "label",
    "name",
    "note",
    "notes",
    "description",
    "source",
    "comment",
    "comments",
    "remark",
    "remarks",
)


@dataclass(frozen=True)
class Crosswalk:
    """Rules of (attribute values, class). A value of None matches anything."""

    name: str
    fields: list[str]
    rules: list[tuple[tuple[str | None, ...], str]]
    apart: frozenset[str] = frozenset()
    """Keys whose spellings in different case are different values."""

    def key(self, value: str) -> str:
        """Return the form in which a value is compared. It keeps its case only if that matters."""
        return names.exact_key(value) if names.key(value) in self.apart else names.key(value)

    def seeing(self, values: Iterable[str]) -> "Crosswalk":
        """Return the crosswalk, set to respect case where both its rows and `values` vary in it."""
        rule_values = {value for pattern, _ in self.rules for value in pattern if value}
        return replace(self, apart=self.apart | (_varying(rule_values) & _varying(values)))

    def classes_of(self, joined: Sequence[str], source: str) -> dict[str, str]:
        """Return the class of each joined set of values. The rule that names most values wins."""
        found = {item: self._best(item.split(JOINER)) for item in joined}
        for problem, bad in (
            ("no row", [item for item in found if not found[item]]),
            ("rows that disagree", [item for item in found if len(found[item]) > 1]),
        ):
            if bad:
                shown = names.listing(f"({item.replace(JOINER, ', ')})" for item in bad)
                raise InputError(
                    f"{self.name} has {problem} for these values of ({', '.join(self.fields)}) in "
                    f"{source}: {shown}. Give each exactly one class."
                )
        return {item: classes.pop() for item, classes in found.items()}

    def _best(self, values: list[str]) -> set[str]:
        """Return the classes of the matching rules that have the fewest wildcards."""
        keys = [self.key(value) for value in values]
        matching = [
            (pattern.count(None), target)
            for pattern, target in self.rules
            if all(
                wanted is None or self.key(wanted) == key
                for wanted, key in zip(pattern, keys, strict=True)
            )
        ]
        fewest = min((blanks for blanks, _ in matching), default=0)
        return {target for blanks, target in matching if blanks == fewest}


def read_crosswalk(source: Source, available: Sequence[str], chosen: Sequence[str]) -> Crosswalk:
    """Read a table with a column for each attribute that is matched, and the `class` to give.

    `available` lists the cover's fields, and `chosen` those that the user named, if any.
    """
    table = read_table(source, ("to_class", "class", *available), "crosswalk")
    target = table.require("to_class", "class")
    fields: list[str] = list(chosen) or [
        header
        for header in table.headers
        if header != target
        and (header_key(header) not in _REMARKS or names.key(header) in map(names.key, available))
    ]
    if not fields:
        raise InputError(
            f"{table.name} has no column to match on. Add one of: {names.listing(available)}."
        )
    patterns = zip(
        *(
            table.codes(table.columns.literal(field) or field, default="*", keep_case=True)
            for field in fields
        ),
        strict=True,
    )
    rules = [
        (tuple(None if value == "*" else value for value in pattern), code)
        for pattern, code in zip(patterns, table.codes(target, keep_case=True), strict=True)
    ]
    what = f"cover field (name those that {table.name} matches with {mention.cover.class_field})"
    cover_fields = [names.choose(field, available, what) for field in fields]
    return Crosswalk(table.name, cover_fields, rules, _told_apart(rules))


def _varying(values: Iterable[str]) -> frozenset[str]:
    """Return the keys of the values that are spelt in more than one case."""
    counts = Counter(key.casefold() for key in set(map(names.exact_key, set(values))))
    return frozenset(key for key in counts if counts[key] > 1)


def _told_apart(rules: list[tuple[tuple[str | None, ...], str]]) -> frozenset[str]:
    """Return the values of rows that differ only in case, and give different classes."""
    alike = defaultdict(list)
    for pattern, target in rules:
        alike[tuple(value and names.key(value) for value in pattern)].append((pattern, target))
    return frozenset(
        key
        for rows in alike.values()
        if len({target for _, target in rows}) > 1
        for key in _varying(value for pattern, _ in rows for value in pattern if value)
    )
