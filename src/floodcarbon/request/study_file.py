"""Reading of study files."""

import copy
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from floodcarbon.common import limits
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import recording
from floodcarbon.errors import InputError
from floodcarbon.io.encodings import decode, is_unicode
from floodcarbon.io.sources import locate
from floodcarbon.methods import catalogues
from floodcarbon.study.schema import FORMAT_VERSION, Place, Request, Study, problems_in

_MOST_ATTEMPTS = 3
"""How often a study is validated, each time without the settings that were faulty."""
_FILE_LIKE = re.compile(r'"([^"\n]*\\[^"\n]*)"(?!")')
_ENDS_AS_FILE = re.compile(r"\.\w{2,8}((::|\|).*)?$|^(\w:|\.{1,2})\\")


def read_study(source: str | Path) -> Request:
    """Return the study in a file. Every fault in it is listed in one error."""
    study, problems = read_leniently(source)
    if problems or study is None:
        raise InputError("\n".join(problems))
    return study


def read_leniently(source: str | Path) -> tuple[Request | None, list[str]]:
    """Return a study without its faulty settings, and a sentence on each of those."""
    path = locate(source).path
    path = path / "study.toml" if path.is_dir() else path
    study, problems = study_from(parse(study_source(locate(path).path), path), path)
    return study, [f"{path.name}: {text}" for text in problems.values()]


def study_from(
    settings: dict[str, Any], path: Path, name_of: Callable[[Place], str] | None = None
) -> tuple[Request | None, dict[Place, str]]:
    """Return a study without its faulty settings, and a sentence on each of those by its place.

    `settings` are those of the file at `path`. `name_of` words a place for those sentences. The
    study is None if leaving settings out does not make it valid.
    """
    name = settings.setdefault(
        "name", path.resolve().parent.name if path.stem == "study" else path.stem
    )
    found: dict[Place, str] = {}
    for _ in range(_MOST_ATTEMPTS):
        try:
            study = Study.model_validate(
                settings, context={"folder": path.resolve().parent, **catalogues()}
            )
        except ValidationError as error:
            problems = problems_in(error, name_of or _written)
            found = found or problems
            settings = _without(settings, list(problems))
        else:
            return Request.model_construct(**{**dict(study), "name": name}), found
    return None, found


def study_source(path: Path) -> str:
    """Return a study file's text, as plain TOML."""
    limits.require_within(
        path.stat().st_size, limits.STUDY_BYTES, f"Bytes in {path}", "Is it a study file?"
    )
    with recording():  # older editors save Windows-1252, which is no assumption about the data
        text = decode(path.read_bytes(), Input(path.name))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _FILE_LIKE.sub(_with_plain_backslashes, text)


def parse(text: str, path: Path) -> dict[str, Any]:
    """Return the settings in a study's TOML text, refusing bad syntax or another format version."""
    try:
        settings = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f": {text.split(chr(10))[int(line[1]) - 1].strip()[:100]}" if line else ""
        advice = "Text needs straight quotes, and numbers a decimal point."
        if "\xa0" in shown:
            advice = "That line has a no-break space, as pasted text does. Type it anew."
        if path.is_file() and not is_unicode(path.read_bytes()):
            advice = "The file is not UTF-8, which may be the cause. Save it as UTF-8."
        raise InputError(f"{path} is not valid TOML. {error}{shown}\n{advice}") from error
    version = settings.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version!r}, and this release reads {FORMAT_VERSION}. "
            "Write it as a number with no quotes, or upgrade floodcarbon."
        )
    return settings


def _with_plain_backslashes(quoted: re.Match[str]) -> str:
    """Double the backslashes of a pasted Windows path.

    TOML would otherwise take \\t and \\n for a tab and a new line.
    """
    text = quoted[1]
    unescaped = re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", text)
    in_literal = quoted.string[: quoted.start()].rsplit("\n", 1)[-1].count("'") % 2
    if "\\" not in unescaped or in_literal or not _ENDS_AS_FILE.search(text):
        return quoted[0]
    return '"' + text.replace("\\", "\\\\") + '"'


def _written(place: Place) -> str:
    """Return a setting's place as it looks in the file."""
    *sections, key = (f"#{part + 1}" if isinstance(part, int) else part for part in place)
    return f"[{'.'.join(sections)}] {key}" if sections else key


def _without(settings: dict[str, Any], places: list[Place]) -> dict[str, Any]:
    """Return the settings less each faulty key, or less its whole section if the key is missing."""
    kept = copy.deepcopy(settings)
    for first, *rest in places:
        section = kept.get(str(first))
        if rest and isinstance(section, dict) and rest[0] in settings[str(first)]:
            section.pop(rest[0], None)
        else:
            kept.pop(str(first), None)
    return kept
