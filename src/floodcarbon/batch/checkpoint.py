"""Finished work kept on disk, so that a stopped run resumes."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from floodcarbon.common.aliases import FilePath

_FILE = "finished.jsonl"


class Checkpoint:
    """Batches of results, each with the fingerprints of its files. No folder keeps nothing."""

    def __init__(self, folder: FilePath | None) -> None:
        self._path = Path(folder) / _FILE if folder else None

    def load(self) -> list[tuple[dict[str, str], dict[str, Any]]]:
        """Return each batch that was kept: its fingerprints by path, and its results by key."""
        batches = []
        if self._path and self._path.exists():
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError, TypeError, KeyError):  # cut short, or of another release
                    batch = json.loads(line)
                    batches.append((batch["inputs"], batch["results"]))
        return batches

    def add(self, inputs: dict[str, str], results: dict[str, Any]) -> None:
        """Append a finished batch to the file."""
        if self._path:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as stream:
                stream.write(f"\n{json.dumps({'inputs': inputs, 'results': results})}\n")


def discard(folder: Path) -> None:
    """Delete a checkpoint, and its folder if that leaves it empty."""
    (folder / _FILE).unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()


def place_for(output: Path) -> Path:
    """Return the folder for the checkpoint of a run that saves to `output`.

    It lies inside an output folder that exists, because the parent may not be writable. It lies
    beside one that does not exist yet, or that already has a checkpoint there.
    """
    output = output.resolve()
    beside = output.parent / f".{output.name}.checkpoint"
    return output / ".checkpoint" if output.is_dir() and not beside.exists() else beside
