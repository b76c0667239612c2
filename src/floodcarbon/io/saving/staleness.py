"""Which of a run's inputs have changed since it was made."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from floodcarbon.io.fingerprints import has_changed, input_fingerprint

_LATER_INPUTS = ".floodcarbon-inputs.json"
_FORMAT_VERSION = 1


def record_later_inputs(run: Path, paths: Iterable[Path]) -> None:
    """Record files that were made from a run's own results, and so do not outdate it."""
    inputs = [input_fingerprint(path.resolve()) for path in paths]
    text = json.dumps({"format_version": _FORMAT_VERSION, "inputs": inputs})
    (run / _LATER_INPUTS).write_text(text, encoding="utf-8")


def changed_inputs(run: Path, study: Path) -> list[str]:
    """Return the names of the inputs whose content has changed since a run.

    `study` is where the study file lies now. Inputs that were moved with it are found there.
    """
    inputs = json.loads((run / "results.json").read_bytes())["provenance"].get("inputs", [])
    with suppress(OSError, ValueError, KeyError):
        inputs += json.loads((run / _LATER_INPUTS).read_bytes())["inputs"]
    earlier_home = Path(inputs[0]["path"]).parent if inputs else study.parent
    changed = []
    for path, recorded in {Path(item["path"]): item for item in inputs}.items():
        place = path
        with suppress(ValueError):  # on another drive
            moved = study.parent / os.path.relpath(path, earlier_home)
            place = moved if moved.exists() else path
        if has_changed(place, recorded):
            changed.append(path.name)
    return changed
