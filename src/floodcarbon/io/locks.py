"""Files that others hold: another save, Excel, QGIS or a virus scanner."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from floodcarbon.errors import InputError

LOCK = ".floodcarbon-lock"
_LONGEST_WAIT_S = 600
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def _try_lock(stream: IO[bytes]) -> bool:
    """The system frees such a lock when its process dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other error is of a file system that has no locks
        return error.errno not in (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
    return True


@contextmanager
def held(path: Path) -> Iterator[None]:
    """Wait for the lock file at `path`, hold it, and remove it."""
    give_up = time.monotonic() + _LONGEST_WAIT_S
    while time.monotonic() < give_up:
        with path.open("ab") as stream:
            # The last holder may have removed the file that was opened here.
            if _try_lock(stream) and _is_at(stream, path):
                try:
                    yield
                finally:
                    if sys.platform == "win32":  # it removes no file that anyone has open
                        stream.close()
                    with suppress(OSError):
                        path.unlink()
                return
        time.sleep(0.05)
    raise InputError(f"Another run is still saving into {path.parent}. Name another folder.")


@contextmanager
def folder_held(folder: Path) -> Iterator[None]:
    """Lock the folder itself where the system can, which leaves nothing behind after a kill."""
    with ExitStack() as stack:
        try:
            if sys.platform == "win32":
                raise NotImplementedError
            import fcntl

            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except (NotImplementedError, OSError):  # Windows, or a network's file system
            if os.access(folder, os.W_OK):
                stack.enter_context(held(folder / LOCK))
        yield


def _is_at(stream: IO[bytes], path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(stream.fileno()), path.stat())
    except FileNotFoundError:
        return False


def rename(source: Path, target: Path, *, replacing: bool = False) -> None:
    """On Windows, a scanner or an indexer holds a new file for a moment."""
    move = source.replace if replacing else source.rename
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(pause_s)
    move(target)


def is_in_use(path: Path) -> bool:
    """Whether a program holds a file, so that it cannot or must not be replaced."""
    journal = path.with_name(f"{path.name}-wal")
    if journal.is_file() and journal.stat().st_size:
        return True  # edits that are not yet in the GeoPackage itself
    try:
        if os.access(path, os.W_OK):
            path.open("rb+").close()  # Excel lets nobody write
        if sys.platform == "win32":
            rename(path, path)  # QGIS lets others write, but not rename
    except PermissionError:
        return True
    return False
