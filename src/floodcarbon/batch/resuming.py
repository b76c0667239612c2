"""The one runner for lists: it works through the tasks that no earlier run has finished."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping
from contextvars import Context
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from floodcarbon._version import __version__
from floodcarbon.batch.checkpoint import Checkpoint
from floodcarbon.batch.workers import Workers
from floodcarbon.common import names
from floodcarbon.common.aliases import FilePath
from floodcarbon.common.notices import note, progress, recording, used_file
from floodcarbon.common.spelling import Spelling, spelled, spelling
from floodcarbon.io.fingerprints import input_fingerprint
from floodcarbon.io.sources import after_path, matching, split_source

Work = Callable[[dict[str, Any]], dict[str, Any]]
"""Takes some tasks by key, and returns their results by key, as values that JSON can hold."""


def work_through(
    tasks: Mapping[str, Any],
    work: Work,
    workers: Workers,
    checkpoint: FilePath | None,
    *,
    batch_size: int,
    noun: str,
    redo: Collection[str] = (),
) -> dict[str, Any]:
    """Return the result of each task by its key, and record the files that they were made from.

    A key must change with every setting that the result depends on: see `key_of`. A result in the
    folder `checkpoint` is taken only if each file that was read for it is unchanged, and its key
    is not in `redo`. `noun` is what messages call a task.
    """
    fingerprint, kept = cache(_fingerprint), Checkpoint(checkpoint)
    results: dict[str, Any] = {}
    finished = kept.load()
    for inputs, earlier in finished:
        wanted = {key: earlier[key] for key in earlier if key in tasks and key not in redo}
        if wanted and all(fingerprint(path) == inputs[path] for path in inputs):
            results |= wanted
            for path in inputs:
                used_file(path)
    if results:
        note(f"Resumed, with {names.counted(len(results), noun)} already measured.")
    elif finished:
        note(f"The inputs have changed since the last run, so every {noun} was measured again.")
    waiting = [(key, task) for key, task in tasks.items() if key not in results]
    batches = [
        _Batch(work, dict(waiting[start : start + batch_size]), spelling())
        for start in range(0, len(waiting), batch_size)
    ]
    done = 0
    for paths, new_results in workers.run(_run_batch, batches):
        for path in paths:
            used_file(path)
        if checkpoint:
            kept.add({path: fingerprint(path) for path in paths}, new_results)
        results |= new_results
        done += len(new_results)
        progress(done / len(waiting), f"Measured {done:,} of {len(waiting):,} {noun}s")
    return results


def key_of(*settings: object) -> str:
    """Return a digest of this release and of some settings, whose `repr` must be complete."""
    return hashlib.sha256(repr((__version__, settings)).encode()).hexdigest()


def from_anywhere(source: FilePath) -> str:
    """Return a source with an absolute path, which a worker in any folder can follow."""
    return str(split_source(source).path.resolve()) + after_path(source)


def files_at(source: FilePath) -> list[str]:
    """Return the files that a source may stand for, so that a key notices one that is added.

    Those are a folder's files, a pattern's matches, or a file with its sidecars.
    """
    path = split_source(source).path
    found = path.rglob("*") if path.is_dir() else matching(path.with_name(f"{path.stem}.*"))
    return sorted(map(str, {*found, *matching(path)}))


def _fingerprint(path: str) -> str:
    """Return a text that changes with a file's content. A very large file's time counts too."""
    if not Path(path).exists():
        return ""
    found = input_fingerprint(Path(path))
    return json.dumps([found["sha256"], found["sampled"] and found["modified_ns"]])


@dataclass(frozen=True)
class _Batch:
    work: Work
    tasks: dict[str, Any]
    spelling: Spelling


def _run_batch(batch: _Batch) -> tuple[list[str], dict[str, Any]]:
    """Return the files that a batch read, and its results.

    It runs in an empty context, so that this process gives the same as any other worker.
    """

    def run() -> tuple[list[str], dict[str, Any]]:
        with spelled(batch.spelling), recording() as record:
            results = batch.work(batch.tasks)
        return list(record.inputs), results

    return Context().run(run)
