"""A single file written whole or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from floodcarbon.common.notices import note
from floodcarbon.io import locks
from floodcarbon.io.saving.folder import unused_path


@contextmanager
def replacing(path: Path, *, keep_earlier: str = "") -> Iterator[Path]:
    """Yield a hidden path to write to, which becomes `path` if the block ends without an error.

    With `keep_earlier`, a file that is there and differs is kept beside the new one. A note then
    says so, and calls the file by that word.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.unfinished")
    yield draft
    if keep_earlier and path.exists() and path.read_bytes() != draft.read_bytes():
        kept = unused_path(path.with_stem(f"{path.stem}_earlier"))
        shutil.copyfile(path, kept)
        note(f"The {keep_earlier} that was there is kept as {kept.name}.")
    locks.rename(draft, path, replacing=True)
