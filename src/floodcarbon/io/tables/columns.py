"""The one resolver, which finds the column that a reader wants among a table's headers."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

from floodcarbon.common import names, notices
from floodcarbon.common.findings import DEFAULT, GIVEN, INFERRED, STATED, Alert, Assumption, Basis
from floodcarbon.common.inputs import Input
from floodcarbon.common.words import UNIT_WORDS, header_key, split_unit, words_of
from floodcarbon.errors import InputError
from floodcarbon.io.tables import cell_text
from floodcarbon.io.tables.sheets import Sheet
from floodcarbon.io.tables.wanted import Described, Fit, Named, Wanted
from floodcarbon.questions import QUESTIONS
from floodcarbon.questions.asking import how_to_write
from floodcarbon.questions.of_files import Column

NO_COLUMN = "none"
"""The answer which says that the table has no such column."""
_SAMPLE_ROWS = 2000


class TiedColumnsError(InputError):
    """Several columns fit equally well, and their values differ."""

    def __init__(self, message: str, headers: Sequence["Header"] = ()) -> None:
        super().__init__(message)
        self.headers = headers


class Header(str):
    """A column's header, which knows its place and what it was taken for."""

    position: int
    """Its place in each row. -1 for a number that the user gave in place of a column."""
    spelling: str
    """The documented name that it stands for."""
    on_reading: Callable[[], None] | None
    """Records why it was chosen. Only a column whose cells are read is an assumption."""

    def __new__(
        cls,
        text: str,
        position: int = -1,
        spelling: str = "",
        on_reading: Callable[[], None] | None = None,
    ) -> "Header":
        self = super().__new__(cls, text)
        self.position, self.spelling, self.on_reading = position, spelling or text, on_reading
        return self

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Away from its table, a header is plain text."""
        return str, (str(self),)


def as_answer(header: str) -> str:
    """Return a header without the signs that a shell, or PATH|KEY=HEADER, would act on.

    It still names its column, since headers are compared without their punctuation.
    """
    return re.sub(r'[|"$`!\\]', " ", header).strip()


class Resolver:
    """Ranks a table's headers for each wanted column. The user's own naming comes first."""

    def __init__(self, name: Input, sheet: Sheet) -> None:
        self._name, self._sheet = name, sheet
        self.headers = [Header(text, place) for place, text in enumerate(sheet.header) if text]
        self._named_by_user = {
            key: header
            for key, text in name.answers.items()
            if (header := self.literal(text)) and (key not in QUESTIONS or key == "unit")
        }
        self._aliases: dict[int, str] = {}
        self._found: dict[Wanted, Header | None] = {}

    def literal(self, text: str) -> Header | None:
        """Return the header that is this text, but for case, accents and punctuation."""
        alike = [header for header in self.headers if header_key(header) == header_key(text)]
        if len(alike) > 1:
            same = [header for header in alike if header == text]
            if len(same) != 1:
                raise InputError(f"{self._name} has {len(alike)} columns '{text}'. Keep one.")
            return same[0]
        return alike[0] if alike else None

    def alias(self, header: Header, spelling: str) -> None:
        """Let a column stand for a documented name, where another question has settled that."""
        self._aliases[header.position] = spelling
        self._found.clear()

    def find(self, wanted: Wanted) -> Header | None:
        """Return the column that the user named, else the one that fits best, else None."""
        if wanted not in self._found:
            key = self._key_given(wanted)
            self._found[wanted] = self._given(wanted, key) if key else self._best(wanted)
        return self._found[wanted]

    def chosen(self, wanted: Wanted, by_setting: str) -> Header:
        """Return the column that an option names, unless one is named with the input."""
        if self._key_given(wanted) and (header := self.find(wanted)):
            return header
        if (header := self.literal(by_setting)) is None:
            raise self.missing([Named((by_setting,))], can_be_named=False)
        return self.taken(header, wanted, GIVEN, "You said so, with an option.")

    def _key_given(self, wanted: Wanted) -> str | None:
        """Return the key under which the user named this column, if any."""
        keys = [wanted.name, *wanted.spellings]
        if isinstance(wanted, Named):
            keys += [split_unit(spelling)[0] for spelling in wanted.spellings]
        notices.asked(self._name, *keys)
        known = set(map(names.key, keys))
        return next(
            (
                key
                for key in self._name.answers
                if names.key(key) in known and (key not in QUESTIONS or key in self._named_by_user)
            ),
            None,
        )

    def _given(self, wanted: Wanted, key: str) -> Header | None:
        text = self._name.answers[key]
        header = self._named_by_user.get(key)
        if header is None and text.casefold() == NO_COLUMN:
            self._record(wanted, NO_COLUMN, GIVEN, "You said so, with the input.")
            return None
        header = header or Header(text)  # a number, which holds for every row
        spelling = self._spelling_given(wanted, key, header)
        return self.taken(header, wanted, GIVEN, "You said so, with the input.", spelling=spelling)

    def _spelling_given(self, wanted: Wanted, key: str, header: Header) -> str:
        """Return the documented name, and so the unit, of a column that the user named."""
        stated = sorted(word for word in words_of(header) if word in UNIT_WORDS)
        by_unit = [name for name in wanted.spellings if sorted(split_unit(name)[1]) == stated]
        by_key = [name for name in wanted.spellings if names.key(name) == names.key(key)]
        typed_unit = sorted(split_unit(by_key[0])[1]) if by_key else []
        conflicts = bool(typed_unit and stated and by_unit and typed_unit != stated)
        if isinstance(wanted, Described) and wanted.unit_size and key != wanted.name:
            sizes = {wanted.unit_size(key), wanted.unit_size(header)}
            conflicts, typed_unit = len(sizes - {None}) > 1, [key] if wanted.unit_size(key) else []
        if conflicts:
            raise InputError(
                f"{self._name}: '{header}' states another unit than {key}. Write "
                f'"{self._name.written_with(wanted.name, as_answer(header), replacing=key)}".'
            )
        if isinstance(wanted, Described):
            return by_key[0] if typed_unit else str(header)
        unitless = [name for name in wanted.spellings if not split_unit(name)[1]]
        if fitting := by_key or by_unit or unitless:
            return fitting[0]
        example = self._name.written_with(wanted.spellings[0], header, replacing=key)
        raise InputError(
            f"{self._name}: '{header}' states no known unit. Give the column's full name, as in "
            f'"{example}". The names are: {names.listing(wanted.spellings)}.'
        )

    def _best(self, wanted: Wanted) -> Header | None:
        """Return the header that fits best, or None. Refuse a tie between columns that differ."""
        claimed = {header.position for header in self._named_by_user.values()}
        fits = [
            (fit, header)
            for header in self.headers
            if header.position not in claimed
            if (fit := wanted.fit(self._aliases.get(header.position, header)))
            if self._cells_fit(wanted, fit, header)
        ]
        if not fits:
            return None
        if isinstance(wanted, Named) and not wanted.is_choice:
            return fits[0][1]
        (fit, header), *others = sorted(fits, key=lambda pair: pair[0].rank, reverse=True)
        rivals = [pair for pair in others if not self._have_same_values(wanted, header, pair[1])]
        if tied := [rival for rival_fit, rival in rivals if rival_fit.rank == fit.rank]:
            raise self._undecided(wanted, [header, *tied])
        if isinstance(wanted, Described):
            rivals = [pair for pair in rivals if _is_a_rival(wanted, fit, header, *pair)]
        what = wanted.meaning if isinstance(wanted, Described) else fit.spelling
        is_weak_guess = (
            fit.is_loose and isinstance(wanted, Described) and wanted.is_loose_fit_doubtful
        )
        if is_weak_guess and not rivals:
            evidence = (
                f"The column '{header}' was read as {what}, though its name may mean something "
                "else."
            )
            return self.taken(
                header, wanted, DEFAULT, evidence, spelling=fit.spelling, alert=Alert.ALWAYS
            )
        if not rivals:
            basis = STATED if fit.is_documented else INFERRED
            evidence = f"The column '{header}' was read as {what}."
            return self.taken(header, wanted, basis, evidence, spelling=fit.spelling)
        rival_fit, rival = rivals[0]
        # Documented names come in an order of preference. Descriptions leave real doubt.
        is_doubtful = isinstance(wanted, Described)
        return self.taken(
            header,
            wanted,
            DEFAULT if is_doubtful else INFERRED,
            f"The column '{header}' was read as {what}. '{rival}' could be that too.",
            spelling=fit.spelling,
            other=(wanted.name if is_doubtful else rival_fit.spelling.casefold(), rival),
            alert=Alert.IF_IT_MATTERS if is_doubtful else Alert.NEVER,
        )

    def _sample(self, header: Header) -> list[str]:
        cells = (row[header.position] for row in islice(self._sheet.rows, _SAMPLE_ROWS))
        return ["" if cell is None else str(cell).strip() for cell in cells]

    def _cells_fit(self, wanted: Wanted, fit: Fit, header: Header) -> bool:
        """Return False for a header that fits only by chance, as its cells show."""
        is_loose = fit.is_loose
        may_be_no_date = not fit.is_documented and "date" in words_of(fit.spelling)  # "Data"
        if not is_loose and not may_be_no_date:
            return True
        filled = [text for text in self._sample(header) if text.casefold() not in cell_text.MISSING]
        is_sound = cell_text.is_number if is_loose else cell_text.is_date
        takes_years = "year" in words_of(wanted.name)  # which is all that "Date built" may hold
        sound = sum(is_sound(text) or (takes_years and text.isdigit()) for text in filled)
        return sound > len(filled) / 2

    def _have_same_values(self, wanted: Wanted, one: Header, other: Header) -> bool:
        """Return whether two columns give one quantity twice, as in metres and in feet."""
        unit_size = wanted.unit_size if isinstance(wanted, Described) else None
        sizes = [(unit_size and unit_size(header)) or 1.0 for header in (one, other)]
        pairs = [pair for pair in zip(*map(self._sample, (one, other)), strict=True) if all(pair)]
        if unit_size is None or not all(
            cell_text.is_number(text) for pair in pairs for text in pair
        ):
            return bool(pairs) and all(first == second for first, second in pairs)
        first_sum, second_sum = (
            size * sum(abs(cell_text.likeliest_number(pair[side])) for pair in pairs)
            for side, size in enumerate(sizes)
        )
        return abs(first_sum - second_sum) <= Column.SAME_VALUES * first_sum

    def taken(
        self,
        header: Header,
        wanted: Wanted,
        basis: Basis,
        evidence: str,
        *,
        spelling: str = "",
        other: tuple[str, str] | None = None,
        alert: Alert = Alert.NEVER,
    ) -> Header:
        """Return a header that records, when its cells are read, why it was taken.

        `other` is an answer to offer instead, as the KEY and HEADER of PATH|KEY=HEADER.
        """
        record = partial(self._record, wanted, header, basis, evidence, other, alert)
        return Header(header, header.position, spelling, record)

    def record_absent(self, wanted: Wanted, evidence: str, example: str, alert: Alert) -> None:
        """Record what was assumed in place of an optional column, and a value to try instead."""
        self._record(wanted, NO_COLUMN, DEFAULT, evidence, (wanted.spellings[0], example), alert)

    def _record(
        self,
        wanted: Wanted,
        answer: str,
        basis: Basis,
        evidence: str,
        other: tuple[str, str] | None = None,
        alert: Alert = Alert.NEVER,
    ) -> None:
        """Record as an assumption which column was taken for a quantity.

        `other` is the likeliest other answer, as the key and the value to write after the path.
        """
        key, text = other or (wanted.name, Column.any_answer[0])
        to_change = self._name.written_with(
            key, as_answer(text), replacing=self._key_given(wanted) or ""
        )
        does = "read another column" if answer != NO_COLUMN else "give a value or a column"
        what = wanted.meaning if isinstance(wanted, Described) else wanted.name
        notices.assume(
            Assumption(
                input=self._name,
                question=wanted.name,
                asks=f"Which column holds {what}?",
                answer=str(answer),
                basis=basis,
                evidence=evidence,
                to_change=to_change,
                remedy=f"To {does}, {how_to_write(self._name, to_change)}.",
                alert=alert,
                trial=(key, str(text)) if alert == Alert.IF_IT_MATTERS else None,
                subject="column",
            )
        )

    def _undecided(self, wanted: Wanted, tied: Sequence[Header]) -> InputError:
        if len(set(map(header_key, tied))) == 1:
            return TiedColumnsError(
                f"{self._name} has {len(tied)} columns '{tied[0]}'. Keep one.", tied
            )
        what = wanted.meaning if isinstance(wanted, Described) else wanted.name
        return TiedColumnsError(
            f"Which column of {self._name} holds {what}? These fit equally well: "
            f"{names.listing(map(repr, map(str, tied)))}. To choose, "
            f"{self._how_to_name(wanted, tied[0])}.",
            tied,
        )

    def _how_to_name(self, wanted: Wanted, header: str) -> str:
        if isinstance(wanted, Described) and wanted.setting and wanted.setting.is_offered:
            return f"give {wanted.setting.set_to(header)}"
        key = wanted.name if isinstance(wanted, Described) else wanted.spellings[0].casefold()
        return how_to_write(self._name, self._name.written_with(key, as_answer(header)))

    def missing(self, lacking: Sequence[Wanted], *, can_be_named: bool = True) -> InputError:
        """Return one error that names every missing column, and how to give each."""
        sentences = [f"{self._name} has no column {lacking[0].description}"]
        sentences[0] += "".join(f", and none {_for(wanted)}" for wanted in lacking[1:]) + "."
        others = [header for header in self.headers if header != self._sheet.key]
        for wanted in lacking:
            likely = likely_header(wanted, others)
            if isinstance(wanted, Described):
                if unfit := [
                    candidate
                    for candidate in others
                    if wanted.is_excluded(candidate) and _hints(wanted, candidate)
                ]:
                    sentences.append(f"'{unfit[0]}' is something else.")
                    others = [header for header in others if header not in unfit]
                way = self._how_to_name(wanted, likely or Column.any_answer[0])
                sentences.append(f"For {wanted.meaning}, {way}.")
                continue
            if likely:
                sentences.append(f"Did you mean '{likely}'?")
            if can_be_named and (likely or wanted is lacking[-1]):
                way = self._how_to_name(wanted, likely or Column.any_answer[0])
                sentences.append(f"To name a column, {way}.")
            if wanted.setting:
                sentences.append(f"In place of {wanted.name}, you can give {wanted.setting}.")
        hinting = [header for header in others if any(_hints(wanted, header) for wanted in lacking)]
        listed = names.listing(dict.fromkeys([*hinting, *others]), 40)
        return InputError(f"{' '.join(sentences)} Its columns are: {listed}.")


def _is_a_rival(wanted: Described, best: Fit, header: str, fit: Fit, other: str) -> bool:
    """Return whether a column that fits less well than the best leaves real doubt."""
    if fit.is_loose:
        return best.is_loose
    lacks_unit = wanted.needs_unit and wanted.unit_size and not wanted.unit_size(other)
    return not (lacks_unit and header in wanted.spellings)


def _for(wanted: Wanted) -> str:
    return wanted.description if isinstance(wanted, Described) else f"named {wanted.description}"


def _hints(wanted: Wanted, header: str) -> bool:
    """Return whether a header has a word or a unit of what is wanted."""
    if isinstance(wanted, Named):
        return wanted.name in words_of(header)
    has_unit = wanted.unit_size and wanted.unit_size(header)
    words = {*wanted.words, *words_of(wanted.name)}
    return bool(has_unit or words.intersection(words_of(header)))


def likely_header(wanted: Wanted, headers: Sequence[Header]) -> str:
    """Return the header that was most likely meant, or nothing."""
    if isinstance(wanted, Described):
        named = (header for header in headers if wanted.words.intersection(words_of(header)))
        return next((header for header in named if not wanted.is_excluded(header)), "")
    near = re.search("'(.*)'", names.suggestion(wanted.spellings[0], headers))
    return near[1] if near else next((header for header in headers if _hints(wanted, header)), "")
