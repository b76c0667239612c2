"""Where an input is, and how it is to be read."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from floodcarbon.common import limits, names
from floodcarbon.common.aliases import FilePath
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import asked, used_file
from floodcarbon.common.words import header_key
from floodcarbon.errors import InputError
from floodcarbon.questions import QUESTIONS

if TYPE_CHECKING:
    from typing_extensions import TypeIs

_QUESTION_BY_KEY = {names.key(name): name for name in QUESTIONS}


@dataclass(frozen=True)
class Conventions:
    """The user's answers to what a file cannot say of itself."""

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    assume_crs: str | None = None
    nodata: float | None = None
    used: set[str] = field(default_factory=set, compare=False)
    """The answers that settled something."""

    def answer(self, question: str) -> Any:
        """Return the user's answer to a question that a file left open, or None. Mark it used."""
        self.used.add(question)
        return getattr(self, question)


_CONVENTIONS: ContextVar[Conventions | None] = ContextVar("floodcarbon_conventions", default=None)
_LAST_CHECKS: ContextVar[list[Callable[[], None]] | None] = ContextVar(
    "floodcarbon_checks", default=None
)


def conventions() -> Conventions:
    """Return the conventions that `reading_with` has put in force, or else empty ones."""
    return _CONVENTIONS.get() or Conventions()


@contextmanager
def reading_with(chosen: Conventions) -> Iterator[None]:
    """Apply `chosen` to every file read in the enclosed work."""
    checks: list[Callable[[], None]] = []
    tokens = _CONVENTIONS.set(chosen), _LAST_CHECKS.set(checks)
    try:
        yield
        for check in checks:
            check()
    finally:
        _CONVENTIONS.reset(tokens[0])
        _LAST_CHECKS.reset(tokens[1])


def check_when_all_is_read(check: Callable[[], None]) -> None:
    """Run `check` at the end of the enclosing `reading_with`. Outside one, it never runs."""
    if (checks := _LAST_CHECKS.get()) is not None:
        checks.append(check)


@dataclass(frozen=True)
class Location:
    """A file, with the layer, band, variable or sheet that is meant, and the user's answers."""

    path: Path
    part: str | None
    name: Input


def is_path(source: object) -> "TypeIs[FilePath]":
    return isinstance(source, str | os.PathLike)


def split_source(source: FilePath) -> Location:
    """Parse `PATH` or `PATH::PART`, and then any answers, such as `|crs=EPSG:25830`."""
    written, *options = os.fspath(source).split("|")
    path, _, part = written.partition("::")
    answers = {}
    for option in options:
        key, _, answer = option.partition("=")
        answers[_QUESTION_BY_KEY.get(names.key(key), key.strip())] = answer.strip()
    part, file = answers.get("layername", part), Path(path).expanduser()
    name = Input(file.name + (f"::{part}" if part else ""), written, answers)
    return Location(file, part or None, name)


def input_named(source: object, what: str) -> Input:
    """Return the name and the answers of a file, or of data in memory that is called `what`."""
    return split_source(source).name if is_path(source) else Input.in_memory(f"the {what}", source)


def require_known_answers(name: Input, columns: Collection[str] | None = None) -> None:
    """Refuse a misspelt question after a path. In a table or a layer, it may name a column."""
    asked(name)
    headers = {header_key(column) for column in columns or ()} | {"none"}
    for key, answer in name.answers.items():
        if key in QUESTIONS and answer:
            continue
        if columns is not None and (header_key(answer) in headers or _is_number(answer)):
            continue
        nor = f", and it has no column '{answer}'" if columns is not None and answer else ""
        near = names.suggestion(key, QUESTIONS) or names.suggestion(answer, columns or ())
        listed = f" Its columns are: {names.listing(columns, 40)}." if columns else ""
        raise InputError(
            f"Unknown option '{key}={answer}' of {name}{nor}.{near} Write an answer as "
            f'"{name}|QUESTION=ANSWER", as the table assumptions shows it.{listed}'
        )


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?", text) is not None


def after_path(source: FilePath) -> str:
    """Return what follows a source's path: the part and the options, as they were written."""
    text = os.fspath(source)
    return text[len(re.split(r"::|\|", text)[0]) :]


def locate(source: FilePath) -> Location:
    """Return the location of an input that exists, recorded for the run's provenance."""
    location = split_source(source)
    path = location.path
    try:
        exists = path.exists()
    except OSError as error:
        raise InputError(f"{str(path)[:200]} cannot be opened: {error.strerror}.") from error
    if not exists and matching(path):
        return location
    if not exists:
        siblings = [item.name for item in path.parent.glob("*")] if path.parent.is_dir() else []
        hint = names.suggestion(path.name, siblings)
        raise InputError(f"{path} does not exist.{hint} Check the path.")
    if not path.is_dir() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Save the data to a file first.")
    if path.is_file() and path.stat().st_size == 0:
        raise InputError(f"{path} is empty. Export or copy it again.")
    if path.suffix.lower() in (".zip", ".kmz"):
        require_sound_archive(path, limits.UNZIPPED_BYTES)
    used_file(path.resolve())
    return location


def matching(pattern: Path) -> list[Path]:
    """Return the files that a path with * or ? stands for."""
    if not re.search(r"[*?]", str(pattern)):
        return []
    anchor = Path(pattern.anchor)
    return sorted(anchor.glob(str(pattern.relative_to(anchor)).replace("[", "[[]")))


def gdal_path(path: Path) -> str:
    """Return the absolute path by which GDAL opens a file."""
    return str(path.resolve())


def ogr_path(path: Path) -> str:
    """Return the path by which pyogrio opens a file.

    pyogrio takes ! # ? and ; for parts of a URL, but leaves GDAL's own virtual paths alone.
    """
    text = gdal_path(path)
    return f"/vsicached?file={quote(text, safe='/')}" if re.search("[!#?;]", text) else text


def require_sound_archive(path: Path, limit_bytes: int) -> None:
    """Refuse a broken archive, or one that would unpack past `limit_bytes`."""
    try:
        with zipfile.ZipFile(path) as archive:
            unzipped_bytes = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile as error:
        raise InputError(f"{path} is truncated or damaged. Export or copy it again.") from error
    limits.require_within(
        unzipped_bytes, limit_bytes, f"Unzipped bytes of {path}", "Clip or split it."
    )


def gunzipped(content: bytes, path: Path) -> bytes:
    """Return a file's content, unpacked if it is gzipped."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            unpacked = stream.read(limits.TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is truncated or damaged. Export or copy it again.") from error
    limits.require_within(
        len(unpacked), limits.TABLE_BYTES, f"Unpacked bytes in {path}", "Split it."
    )
    return unpacked
