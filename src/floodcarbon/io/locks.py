"""Files that others hold: another save, Excel, QGIS or a virus scanner."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from floodcarbon.common.notices import warn
from floodcarbon.errors import InputError

LOCK = ".floodcarbon-lock"
_SILENT_WAIT_S, _LONGEST_WAIT_S = 2, 600
_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def _wait_for(try_to_lock: Callable[[], bool], folder: Path) -> None:
    """Try until a lock is acquired. Warn of a long wait, and raise after a very long one."""
    start_s, has_warned = time.monotonic(), False
    while not try_to_lock():
        waited_s = time.monotonic() - start_s
        if waited_s > _SILENT_WAIT_S and not has_warned:
            warn(f"Waiting for another run that is saving into {folder}.")
            has_warned = True
        if waited_s > _LONGEST_WAIT_S:
            raise InputError(
                f"Another run has been saving into {folder} for {_LONGEST_WAIT_S / 60:.0f} "
                "minutes. Stop it, or name another folder."
            )
        time.sleep(_PAUSES_S[0])


@contextmanager
def held(path: Path) -> Iterator[None]:
    """Wait for the lock file at `path`, hold it, and remove it. A killed holder frees it too."""
    from filelock import FileLock, Timeout

    lock = FileLock(path, blocking=False)

    def try_to_lock() -> bool:
        with suppress(Timeout):
            lock.acquire()
        return lock.is_locked

    _wait_for(try_to_lock, path.parent)
    try:
        yield
    finally:
        # Removed while it is held, so that a waiting run starts again with a new file. Windows
        # refuses that, and there the library removes it.
        with suppress(OSError):
            path.unlink()
        lock.release()


@contextmanager
def folder_held(folder: Path) -> Iterator[None]:
    """Wait for a folder's lock and hold it.

    A read-only folder may go unlocked, because nobody can be saving in it.
    """
    with ExitStack() as stack:
        if not _lock_itself(folder, stack) and _can_create(folder / LOCK):
            stack.enter_context(held(folder / LOCK))
        yield


def _lock_itself(folder: Path, stack: ExitStack) -> bool:
    """Lock the folder itself, which leaves nothing behind after a kill. False where none can be."""
    from filelock import lock_descriptor

    if sys.platform == "win32":
        return False
    try:
        stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
        _wait_for(lambda: lock_descriptor(descriptor, blocking=False), folder)
    except OSError:  # a network's file system
        return False
    return True


def _can_create(path: Path) -> bool:
    """Return whether a file can be created, by creating it.

    Windows calls every folder writable, so only trying tells.
    """
    try:
        path.open("ab").close()
    except OSError:
        return False
    return True


def rename(source: Path, target: Path, *, replacing: bool = False) -> None:
    """Rename a file or folder, and try again for a few seconds if that is refused.

    On Windows, a scanner or an indexer holds a new file for a moment.
    """
    move = source.replace if replacing else source.rename
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(pause_s)
    move(target)


def is_in_use(path: Path) -> bool:
    """Return whether a program holds a file, so that it cannot or must not be replaced."""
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
