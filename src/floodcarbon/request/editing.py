"""A study file as a form sees it: values by place, with whole paths. Comments are kept."""

import re
from collections.abc import Callable, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from floodcarbon.io.saving.single_files import replacing
from floodcarbon.io.sources import after_path
from floodcarbon.request.options import FILE_KINDS, kind_of
from floodcarbon.request.study_file import parse, study_source
from floodcarbon.request.template import relative_source
from floodcarbon.study.kinds import Section
from floodcarbon.study.schema import FORMAT_VERSION, Study, section_in

_NEW = (
    f"# A floodcarbon study. Paths are relative to this file.\nformat_version = {FORMAT_VERSION}\n"
)


def values_of(path: Path) -> dict[str, Any]:
    """Return a study file's values by dotted place, with every path made absolute."""

    def whole(source: str) -> str:
        file = Path(source.removesuffix(after_path(source)).replace("\\", "/")).expanduser()
        return f"{(path.parent / file).resolve()}{after_path(source)}"

    return _flat(_with_paths(parse(study_source(path), path), Study, whole), Study)


def _flat(settings: Mapping[str, Any], section: type[Section]) -> dict[str, Any]:
    """Return nested settings by dotted place, such as "cover.layer"."""
    found: dict[str, Any] = {}
    for key, value in settings.items():
        info = section.model_fields.get(key)
        if info and isinstance(value, dict) and (inner := section_in(info.annotation)):
            found |= {f"{key}.{inner_key}": item for inner_key, item in _flat(value, inner).items()}
        else:
            found[key] = value
    return found


def _with_paths(settings: Any, section: type[Section], change: Callable[[str], str]) -> Any:
    """Return a copy of the settings with `change` applied to each path of a file."""
    if isinstance(settings, list):
        return [_with_paths(item, section, change) for item in settings]
    if not isinstance(settings, dict):
        return settings
    found = dict(settings)
    for key in settings.keys() & section.model_fields.keys():
        info, value = section.model_fields[key], settings[key]
        if inner := section_in(info.annotation):
            found[key] = _with_paths(value, inner, change)
        elif key == "sheets" and isinstance(value, list):
            found[key] = [change(str(item)) for item in value]
        elif isinstance(value, str) and _is_file(value, kind_of(info).name):
            found[key] = change(value)
    return found


def _is_file(text: str, kind: str) -> bool:
    """Return whether a setting's text is a path, and not a built-in name or coordinates."""
    is_name = kind == "name_or_table" and not re.search(r"[./\\]", text)
    is_coordinates = re.fullmatch(r"[-+\d\s.,eE]*", text)
    return kind in FILE_KINDS and not is_name and not is_coordinates


def changed_text(path: Path, changes: Mapping[str, Any]) -> str:
    """Return the study's text with `changes`, given by dotted place. None takes a key out."""
    text = study_source(path) if path.exists() else _NEW
    parse(text, path)  # for its clear errors
    document = tomlkit.parse(text)

    def relative(source: str) -> str:
        # A draft has no folder yet.
        can_be_relative = Path(source).is_absolute() and path.parent.is_dir()
        return relative_source(source, path.parent) if can_be_relative else source

    for place, value in changes.items():
        keys = place.split(".")
        for key in reversed(keys):
            value = {key: value}
        _put(document, keys, _with_paths(value, Study, relative))
    return tomlkit.dumps(document)


def _put(table: MutableMapping[str, Any], keys: list[str], nested: Mapping[str, Any]) -> None:
    """Copy the value at the path `keys` from `nested` into a TOML table, or remove it if None."""
    key, value = keys[0], nested[keys[0]]
    if keys[1:]:
        if not isinstance(table.get(key), dict):
            table[key] = tomlkit.table()
        _put(table[key], keys[1:], value)
        if not table[key]:  # a method's section would make it run, even empty
            _remove(table, key)
    elif value is None:
        _remove(table, key)
    else:
        _merge(table, key, value)


def _remove(table: Any, key: str) -> None:
    """Remove a key but keep its comments, since those under a section may be about the next."""
    if key not in table:
        return
    item = table.item(key) if hasattr(table, "item") else None
    lines = [getattr(getattr(item, "trivia", None), "comment", "")]
    if isinstance(item, tomlkit.items.Table):
        lines += [line for line in item.as_string().splitlines() if line.lstrip().startswith("#")]
    del table[key]
    for line in filter(None, lines):
        table.add(tomlkit.comment(line.strip().removeprefix("#").strip()))


def _merge(owner: Any, key: str | int, value: Any) -> None:
    """Set `owner[key]`, writing only what differs, so that comments in a table or list survive."""
    old = owner[key] if isinstance(key, int) or key in owner else None
    if isinstance(old, dict) and isinstance(value, dict):
        for gone in [old_key for old_key in old if old_key not in value]:
            _remove(old, gone)
        for inner_key, item in value.items():
            _merge(old, inner_key, item)
    elif isinstance(old, list) and isinstance(value, list) and len(old) == len(value):
        for index, item in enumerate(value):
            _merge(old, index, item)
    elif old != value or isinstance(old, bool) != isinstance(value, bool):
        owner[key] = value


def save_changes(path: Path, changes: Mapping[str, Any]) -> None:
    """Write `changes` into a study file, whole or not at all, keeping its line endings."""
    ending = "\r\n" if path.exists() and b"\r\n" in path.read_bytes() else "\n"
    with replacing(path) as draft:  # which makes the folder that relative paths start from
        text = changed_text(path, changes)
        parse(text, path)
        draft.write_text(text, encoding="utf-8", newline=ending)


def write_keeping_earlier(path: Path, text: str) -> None:
    """Write a study file. One that is there, and differs, is kept beside it."""
    with replacing(path, keep_earlier="study") as draft:
        draft.write_text(text, encoding="utf-8")
