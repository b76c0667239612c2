"""Matching of names as people type them, and wording of lists in messages."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from floodcarbon.errors import InputError

_LEAST_SIMILARITY = 0.6
"""How alike, from 0 to 1, a choice must be to a name to be suggested for it."""
_MOST_ITEM_LETTERS = 80
_SCIENTIFIC = re.compile(r"\d[.,]\d+[eE]\+0?\d")
_WHOLE_NUMBER = re.compile(r"([+-]?\d+)[.,]0*")


def key(name: object) -> str:
    """Return the form in which names compare: no case, spaces, hyphens, slashes or underscores."""
    return exact_key(name).casefold()


def exact_key(name: object) -> str:
    """Return a name's `key` with its case kept, since Ws and WS can be two classes."""
    if type(name) is str and name.isascii() and name.isalnum():
        return name  # the usual case, and an inventory asks for each class of each reservoir
    text = unicodedata.normalize("NFKC", code(name))
    sign = "-" if re.fullmatch(r"-\d+", text) else ""
    apart = re.sub(r"(?<=\d)[\s_/-]+(?=\d)", ":", text)  # 1-1 is not 11
    return sign + re.sub(r"[\s_/-]+", "", apart)


def code(value: object) -> str:
    """Return a class code or identifier as text, so that 211, "211" and 211.0 are one code."""
    text = unicodedata.normalize("NFC", str(value)).replace("\u00a0", " ").strip()
    if _SCIENTIFIC.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return str(int(number))
    whole = _WHOLE_NUMBER.fullmatch(text)
    # 1.000 may be a thousand, and is left as it was written.
    return whole.group(1) if whole and not text.endswith("000") else text


def spelling_among(name: object, exact_keys: Collection[str]) -> str | None:
    """Return the exact key that matches `name`, else the only one that differs just in case.

    The result is None if there is no such key.
    """
    if (exact := exact_key(name)) in exact_keys:
        return exact
    alike = [other for other in exact_keys if other.casefold() == exact.casefold()]
    return alike[0] if len(alike) == 1 else None


def natural_order(name: str) -> tuple[int, float, str]:
    """Return a sort key that puts numeric codes first, by value."""
    return (0, int(name), "") if re.fullmatch(r"-?\d+", name) else (1, 0, name.casefold())


def listing(items: Iterable[object], most: int = 12) -> str:
    """Return items joined by commas. Those after the first `most` are only counted."""
    texts = [str(item)[:_MOST_ITEM_LETTERS] for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "none") + more


def counted(count: float, noun: str) -> str:
    """Return a count with its noun, such as "1 dam" or "1,200 dams"."""
    return f"1 {noun}" if count == 1 else f"{count:,.10g} {noun}s"


def in_words(items: Iterable[object]) -> str:
    """Return items as a sentence lists them: "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def suggestion(name: object, choices: Iterable[str]) -> str:
    """Return a sentence proposing the nearest choice, or nothing when none is near."""
    by_key = {key(choice): choice for choice in choices}
    near = get_close_matches(key(name), by_key, n=1, cutoff=_LEAST_SIMILARITY)
    return f" Did you mean '{by_key[near[0]]}'?" if near else ""


def choose(name: object, choices: Iterable[str], what: str) -> str:
    """Return the choice that `name` stands for, or raise an error that lists the choices.

    `what` is the kind of thing being chosen, for that message.
    """
    options = list(choices)
    if name in options:
        return str(name)
    for option in options:
        if key(option) == key(name):
            return option
    raise InputError(
        f"Unknown {what} '{name}'.{suggestion(name, options)} Choose from: {listing(options, 40)}."
    )
