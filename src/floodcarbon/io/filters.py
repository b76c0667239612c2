"""A user's SQL filter, on a layer or a table."""

import re
from collections.abc import Callable, Collection

from floodcarbon import names
from floodcarbon.errors import InputError

_QUOTED = re.compile(r"'(?:[^']|'')*'" + r'|"((?:[^"]|"")*)"')
_BEFORE_VALUE = re.compile(r"""([=<>,]|\blike|\bin\s*\()\s*$""", re.IGNORECASE)


def unusable(where: str, name: str, fields: Collection[str], unknown: str = "") -> InputError:
    cause = f": it has no field {unknown}.{names.suggestion(unknown, fields)}" if unknown else "."
    return InputError(
        f"{name} cannot be filtered by \"{where}\"{cause} Write SQL such as name = 'Cowan'. "
        f"Its fields are: {names.listing(fields, 30)}."
    )


def require_fields(
    where: str, name: str, fields: Collection[str], holds: Callable[[str], bool]
) -> None:
    """SQLite takes a misspelt "field" for text. Only a value that some cell `holds` may be so."""
    known = {field.casefold() for field in fields}
    for quoted in _QUOTED.finditer(where):
        if quoted[1] is not None and (text := quoted[1].replace('""', '"')).casefold() not in known:
            is_value = _BEFORE_VALUE.search(where[: quoted.start()])
            if not (is_value and ("%" in text or holds(text))):
                raise unusable(where, name, fields, text)
