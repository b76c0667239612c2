"""What a reader wants from a table, and how well each header fits it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from floodcarbon.common.spelling import Mention
from floodcarbon.common.words import UNIT_WORDS, header_key, split_unit, words_of


class Fit(NamedTuple):
    """How well a header fits. Of two fits, the one with the higher `rank` wins."""

    rank: tuple[int, ...]
    spelling: str
    """The documented name that the header stands for."""
    is_documented: bool
    """Whether it is that name, but for case, accents and punctuation."""
    is_loose: bool = False
    """Whether it only hints at the quantity."""


@dataclass(frozen=True)
class Named:
    """A column that goes by one of some documented names, of which the earlier are preferred.

    A header may also be such a name in other words, such as "Presión (hPa)" for pressure_hpa.
    """

    spellings: tuple[str, ...]
    setting: Mention | None = None
    """An option that can stand in for the column."""
    is_choice: bool = True
    """False where the names are of different quantities, and it is enough that one is there."""

    @property
    def name(self) -> str:
        """What the user types to name the column: PATH|NAME=HEADER."""
        return split_unit(self.spellings[0])[0]

    @property
    def description(self) -> str:
        return " or ".join(map(repr, self.spellings[:4]))

    def fit(self, header: str) -> Fit | None:
        """Return how well a header fits one of the names, or None if it fits none."""
        for place, spelling in enumerate(self.spellings):
            if header_key(header) == header_key(spelling):
                return Fit((-place, header == spelling), spelling, True)
        words = sorted(words_of(header))
        for place, spelling in enumerate(self.spellings, len(self.spellings)):
            if words == sorted(words_of(spelling)):
                return Fit((-place, False), spelling, False)
        return None


@dataclass(frozen=True, kw_only=True)
class Described:
    """A column that is known by the words in its header, such as "Reservoir area (km2)"."""

    name: str
    """What the user types to name the column: PATH|NAME=HEADER."""
    meaning: str
    """The quantity in words, such as "the water's area"."""
    spellings: tuple[str, ...]
    """Its documented names."""
    words: frozenset[str]
    """Words that each say what it is."""
    favoured: frozenset[str] = frozenset()
    """Words that make a header fit better."""
    neutral: frozenset[str] = frozenset()
    """Words that say nothing either way."""
    loosely: str = ""
    """A pattern for headers that may be it, where none fits better and the cells are numbers."""
    is_loose_fit_doubtful: bool = False
    """Whether such a header is as likely to be something else, so that taking it is a warning."""
    excluded: str = ""
    """A pattern for headers that are of something else."""
    needs_unit: bool = False
    """Whether any header with a unit fits better than all without one."""
    unit_size: Callable[[str], float | None] | None = None
    """The size of the unit that a header states, or None. A header with a unit fits better."""
    setting: Mention | None = None

    @property
    def description(self) -> str:
        return f"for {self.meaning}"

    def is_excluded(self, header: str) -> bool:
        """Return whether a header matches the pattern for those that are of something else."""
        return bool(self.excluded and re.search(self.excluded, _searchable(header)))

    def fit(self, header: str) -> Fit | None:
        """Return how well a header's words fit the quantity, or None if they do not."""
        has_unit = bool(self.unit_size and self.unit_size(header))
        if self.is_excluded(header):
            return None
        documented = [name for name in self.spellings if header_key(name) == header_key(header)]
        words = set(words_of(header))
        foreign = words - self.words - self.favoured - self.neutral - UNIT_WORDS
        if words & self.words and not any(map(_is_a_word, foreign)):
            if header in self.spellings and (has_unit or split_unit(header)[1]):
                quality = _OUR_OWN
            else:
                quality = _FAVOURED if words & self.favoured else _PLAIN
        elif documented:
            quality = _BARE
        elif self.loosely and re.search(self.loosely, _searchable(header)):
            quality = _LOOSE
        else:
            return None
        # Of our own names, the earlier is preferred.
        place = self.spellings.index(header) if quality == _OUR_OWN else 0
        if quality == _BARE and not self.unit_size:  # x, before easting
            place = self.spellings.index(documented[0])
        is_just_so = bool(documented) and not self.unit_size  # as "Lat" is, beside "Lat. of dam"
        rank = (has_unit and self.needs_unit, quality, has_unit, -place, is_just_so)
        return Fit(rank, header, bool(documented), quality == _LOOSE)


# From a header that only hints at the quantity, through one such as "z", to our own "depth_m".
_LOOSE, _BARE, _PLAIN, _FAVOURED, _OUR_OWN = range(5)
Wanted = Named | Described


def _is_a_word(word: str) -> bool:
    """Return False for a number, as in "Latitude (WGS 84)" or "Area (1000 ha)"."""
    return not word.isdigit()


def _searchable(header: str) -> str:
    """Return a header as it is and in our words, for a pattern to search."""
    return f"{header_key(header)} {' '.join(words_of(header))}"


def wanted_from(*spellings: "str | Wanted") -> Wanted:
    """Return what is wanted, whether it is declared or given as documented names."""
    first = spellings[0]
    return Named(tuple(map(str, spellings))) if isinstance(first, str) else first
