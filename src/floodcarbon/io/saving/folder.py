"""Output folders that are written whole or not at all.

Everything is first written to a hidden staging folder. A new output folder is then that folder,
renamed. In an existing one the earlier files are set aside, `results.json` first, and the new
ones moved in, `results.json` last; so a folder that has that file is always whole. A lock
makes a second save wait for the first.
"""

import json
import os
import re
import shutil
import signal
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

from floodcarbon.common import mention, names
from floodcarbon.errors import InputError
from floodcarbon.io import locks
from floodcarbon.io.saving.edits import edited_files

MANIFEST = "results.json"
_STAGING, _EARLIER = ".floodcarbon-unfinished-", ".floodcarbon-earlier"
_TAIL_BYTES = 20_000
_INCOMING = "incoming.json"
_MOST_NAME_CHARACTERS = 80
_RANDOM_SUFFIX_CHARACTERS = 8


def require_writable(folder: Path, *, overwrite: bool) -> None:
    """Refuse, before any work is done, a folder that results may not go into."""
    if '"' in str(folder) and os.name == "nt":
        raise InputError(
            f"{folder} is no name for a folder. Leave out a backslash before a closing quote."
        )
    places = (folder, *folder.absolute().parents)
    nearest_existing = next((path for path in places if os.path.lexists(path)), None)
    if nearest_existing is None:
        raise InputError(
            f"The drive or share of {folder} is not there. Connect it, or name another."
        )
    if not nearest_existing.is_dir():
        raise InputError(
            f"{nearest_existing} is a file, so results cannot go to {folder}. Name a folder."
        )
    if not os.access(nearest_existing, os.W_OK):
        raise InputError(f"{nearest_existing} may not be written to. Name another folder.")
    if not overwrite and ((folder / MANIFEST).exists() or (folder / _EARLIER).exists()):
        raise InputError(
            f"{folder} holds earlier results. Replace them with {mention.overwrite}, or name "
            "another folder."
        )
    earlier_files = own_files(folder)
    if busy := [name for name in earlier_files if locks.is_in_use(folder / name)]:
        raise InputError(
            f"{names.listing(busy)} in {folder} is open in another program, such as Excel or "
            "QGIS. Close it, or name another folder."
        )
    require_unedited(folder)


def require_unedited(folder: Path) -> None:
    """Refuse a folder in whose results someone has worked since they were written."""
    if edited := edited_files(folder, own_files(folder), folder / MANIFEST):
        verb, them = ("have", "them") if len(edited) > 1 else ("has", "it")
        raise InputError(
            f"In {folder}, {names.listing(edited)} {verb} been changed since the run, and may "
            f"hold field data or corrections. Nothing was replaced. Move {them} out of that "
            "folder, or name another one."
        )


def require_not_input(folder: Path, provenance: Mapping[str, Any]) -> None:
    """Refuse a folder whose results include an input, such as a filled-in sheet.

    Replacing the results would take that input away.
    """
    replaced_paths = {folder.resolve() / name for name in own_files(folder)}
    for path in (Path(item["path"]) for item in provenance.get("inputs", ())):
        if path in replaced_paths:
            raise InputError(
                f"{path} is an input, and would be replaced. Name another output folder."
            )


def copy_results(source: Path, folder: Path) -> None:
    """Put finished results in the place of a folder's own."""
    require_not_input(folder, json.loads((source / MANIFEST).read_bytes())["provenance"])
    with staged(folder, overwrite=True) as staging:
        for name in own_files(source):
            shutil.copyfile(source / name, staging / name)


@contextmanager
def staged(folder: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield a folder to write into, whose files go to `folder` if the enclosed work ends well."""
    if not folder.is_dir():
        require_writable(folder, overwrite=overwrite)
    folder = folder.resolve()
    try:
        with _alone_in(folder) as is_new, _staging_for(folder, is_new) as staging:
            restore_earlier(folder)
            require_writable(folder, overwrite=overwrite)
            yield staging
            _flush(staging)
            with _uninterrupted():
                if is_new and not folder.exists():
                    locks.rename(staging, folder)
                else:
                    _swap(staging, folder)
    except OSError as error:
        locked_file = isinstance(error, PermissionError) and error.filename
        raise InputError(
            f"{folder} could not be written: {error.strerror or error}"
            f"{f' ({Path(locked_file).name})' if locked_file else ''}. Earlier results are "
            "untouched. Free some space, close programs that have its files open, or name another "
            "folder."
        ) from error


@contextmanager
def _alone_in(folder: Path) -> Iterator[bool]:
    """Wait for any other save, and yield whether the folder is still to be made."""
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locks.held(folder.parent / f"{locks.LOCK}-{folder.name[:_MOST_NAME_CHARACTERS]}"):
            if not folder.exists():
                yield True
                return
    with locks.folder_held(folder):
        yield False


@contextmanager
def _staging_for(folder: Path, is_new: bool) -> Iterator[Path]:
    """Yield an empty hidden folder to write results in, and delete it afterwards.

    It lies beside a new folder and inside an existing one. Any that a killed save left are cleared.
    """
    home, prefix = (
        (folder.parent, f"{_STAGING}{folder.name[:_MOST_NAME_CHARACTERS]}.")
        if is_new
        else (folder, _STAGING)
    )
    for stale in home.iterdir():  # of a save that was killed
        if stale.name[:-_RANDOM_SUFFIX_CHARACTERS] == prefix:
            shutil.rmtree(stale, ignore_errors=True)
    staging = home / f"{prefix}{uuid.uuid4().hex[:_RANDOM_SUFFIX_CHARACTERS]}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _flush(staging: Path) -> None:
    """Force the staged files onto the disk.

    A full disk may show only now.
    """
    for path in staging.iterdir():
        with path.open("rb+") as stream:
            os.fsync(stream.fileno())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a polite kill back for the few renames that finish the work.

    They are delivered afterwards. A handler that a host program installed, which Python cannot
    put back, is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    arrived: list[int] = []
    earlier = {
        number: signal.signal(number, lambda held, _: arrived.append(held))
        for number in numbers
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        for held in dict.fromkeys(arrived):
            signal.raise_signal(held)


def own_files(folder: Path) -> list[str]:
    """Return the names of the files that an earlier run wrote here, by that run's own list."""
    try:
        listed = _listed_files(folder / MANIFEST)
        present = {path.name for path in folder.iterdir()}
        return [MANIFEST, *(name for name in listed if name in present and name != MANIFEST)]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _listed_files(manifest: Path) -> list[str]:
    """Return the file names that a manifest lists.

    They stand last in it, so the tables, which may be huge, need not be read.
    """
    with manifest.open("rb") as stream:
        stream.seek(max(manifest.stat().st_size - _TAIL_BYTES, 0))
        last = re.search(rb', "files": (\[[^][]*\])}\s*$', stream.read())
    return list(json.loads(last[1]) if last else json.loads(manifest.read_bytes())["files"])


def _swap(staging: Path, folder: Path) -> None:
    """Set a folder's earlier results aside, and move the staged files in."""
    require_writable(folder, overwrite=True)  # again, since writing takes a while
    earlier, old_files = folder / _EARLIER, own_files(folder)
    # What GDAL and SQLite keep beside a file describes the earlier one.
    sidecars = (
        name + ending for name in old_files for ending in (".aux.xml", ".ovr", "-wal", "-shm")
    )
    old_files += [name for name in sidecars if (folder / name).exists()]
    new_files = sorted((path.name for path in staging.iterdir()), key=lambda name: name == MANIFEST)
    if foreign := [
        name for name in new_files if os.path.lexists(folder / name) and name not in old_files
    ]:
        raise InputError(
            f"{folder} holds {names.listing(foreign)}, which floodcarbon did not write and will "
            "not replace. Name another folder."
        )
    earlier.mkdir()
    try:
        for name in old_files:
            locks.rename(folder / name, earlier / name)
        (staging / _INCOMING).write_text(json.dumps(new_files), encoding="utf-8")
        locks.rename(staging / _INCOMING, earlier / _INCOMING)
        for name in new_files:
            locks.rename(staging / name, folder / name)
    finally:
        restore_earlier(folder)


@contextmanager
def settled(folder: Path) -> Iterator[None]:
    """Hold a folder for reading. Wait for a save that is under way, and undo a killed one."""
    with locks.folder_held(folder):
        restore_earlier(folder)
        yield


def restore_earlier(folder: Path) -> None:
    """Finish with files that were set aside: drop them if the swap ended, else put them back."""
    earlier = folder / _EARLIER
    if not earlier.is_dir():
        return
    incoming = earlier / _INCOMING
    if not (folder / MANIFEST).exists():
        if incoming.exists():
            for name in json.loads(incoming.read_text(encoding="utf-8")):
                (folder / Path(name).name).unlink(missing_ok=True)
            incoming.unlink()
        for path in sorted(earlier.iterdir(), key=lambda path: path.name == MANIFEST):
            locks.rename(path, folder / path.name)
    with suppress(OSError):
        shutil.rmtree(earlier)


def unused_path(path: Path) -> Path:
    """Return this path if no file has it, or else the same with the first free number."""
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in count(2))
    return next(free for free in chain([path], numbered) if not os.path.lexists(free))
