"""Timing of whole processes, and the targets that they meet or miss."""

import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SCRATCH = Path(tempfile.mkdtemp(prefix="floodcarbon-benchmark-"))
RESULTS = SCRATCH / "results"
REPEATS = 3
LAST_RELEASE = "fe1dd56"
MOST_SLOWDOWN = 1.2
_RSS_UNITS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10
missed: list[str] = []


@dataclass(frozen=True)
class Timing:
    """How long a process took, its peak memory, and what it printed."""

    seconds: float
    megabytes: float
    output: str

    @property
    def work_seconds(self) -> float:
        """A contender's time without its start-up."""
        return json.loads(self.output)["seconds"]

    @property
    def answer(self) -> Any:
        return json.loads(self.output)["answer"]


Job = Callable[..., Timing]
"""A process to be timed. It takes the keywords of `timed`."""


def data(name: str) -> str:
    """Return the path of a made-up input, which is made on first use."""
    if not (HERE / "data" / name).exists():
        subprocess.run([sys.executable, HERE / "make_data.py", name], check=True)
    return str(HERE / "data" / name)


def timed(*arguments: Any, repeats: int = REPEATS, source: Path | None = None) -> Timing:
    """Run Python with some arguments several times, and return the run of median length.

    Memory is the peak of its largest process. `source` is a folder from which to import
    floodcarbon.
    """
    runs = []
    for _ in range(repeats):
        shutil.rmtree(RESULTS, ignore_errors=True)
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                stdout=output,
                stderr=errors,
                env=os.environ | ({"PYTHONPATH": str(source)} if source else {}),
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            output.seek(0)
            errors.seek(0)
            if status:
                raise SystemExit(f"{arguments} failed:\n{errors.read()}")
            runs.append(Timing(seconds, usage.ru_maxrss / _RSS_UNITS_PER_MB, output.read()))
    return median(runs)


def median(runs: list[Timing]) -> Timing:
    """Return the run of median length. Of an even number, that is the slower of the middle two."""
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def _turns(
    first: Job, second: Job, rounds: int, between: int = 1
) -> tuple[list[Timing], list[Timing]]:
    """Return the timings of two jobs that take turns, since a machine's speed drifts.

    `second` runs `rounds` times. `first` runs `between` times before and after each of those.
    """
    first_runs, second_runs = [first(repeats=1) for _ in range(between)], []
    for _ in range(rounds):
        second_runs.append(second(repeats=1))
        first_runs.extend(first(repeats=1) for _ in range(between))
    return first_runs, second_runs


def in_turn(first: Job, second: Job, rounds: int, between: int = 1) -> tuple[Timing, Timing]:
    """Return the median timing of each of two jobs that take turns."""
    first_runs, second_runs = _turns(first, second, rounds, between)
    return median(first_runs), median(second_runs)


def command(*arguments: Any) -> Job:
    """Return the job of running floodcarbon's command line."""
    return partial(timed, "-m", "floodcarbon", *arguments)


def saved(*arguments: Any) -> Job:
    """Return the job of running a command and saving its results."""
    return command(*arguments, "-o", RESULTS)


def contender(*arguments: Any) -> Job:
    """Return the job of running a function of `contenders.py`."""
    return partial(timed, HERE / "contenders.py", *arguments)


@cache
def last_release() -> Path:
    """Return a folder with the files of the last release, taken from this clone's history."""
    packed = subprocess.run(
        ["git", "archive", LAST_RELEASE], cwd=HERE.parent, check=True, capture_output=True
    )
    folder = SCRATCH / "last-release"
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "src"], check=True)
    return folder


def against_last_release(name: str, job: Job, rounds: int = 5) -> Timing:
    """Show and return a job's timing, and check that the last release was not much faster.

    Each run of the release is compared with the mean of the runs just before and after it, and the
    median of those ratios counts.
    """
    runs, released_runs = _turns(job, partial(job, source=last_release() / "src"), rounds)
    ratios = [
        (before.seconds + after.seconds) / 2 / released.seconds
        for (before, after), released in zip(pairwise(runs), released_runs, strict=True)
    ]
    show(name, median(runs))
    target(f"{name}, time over the last release's", statistics.median(ratios), most=MOST_SLOWDOWN)
    return median(runs)


def show(name: str, timing: Timing) -> None:
    work = f"{timing.work_seconds:.2f} s" if timing.output.startswith('{"seconds"') else ""
    print(f"{name:58} {timing.seconds:6.2f} s {work:>8} {timing.megabytes:6.0f} MB", flush=True)


def target(
    name: str, value: float, *, most: float | None = None, least: float | None = None
) -> None:
    """Print whether a figure meets its target, and remember it if it does not."""
    met = value <= most if most is not None else value >= (least or 0)
    limit = f"at most {most:g}" if most is not None else f"at least {least:g}"
    print(f"    {'met   ' if met else 'MISSED'} {name}: {value:.4g} ({limit})", flush=True)
    if not met:
        missed.append(name)


def within_limits(
    name: str,
    job: Job,
    seconds: float,
    megabytes: float | None = None,
    *,
    rounds: int = 5,
    is_new: bool = False,
) -> None:
    """Time a job, and check its time and memory. The last release cannot run one that `is_new`."""
    if is_new:
        show(name, timing := job())
    else:
        timing = against_last_release(name, job, rounds)
    target(f"{name}, seconds", timing.seconds, most=seconds)
    if megabytes:
        target(f"{name}, MB", timing.megabytes, most=megabytes)
