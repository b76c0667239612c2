"""Timing of whole processes, and the targets that they meet or miss."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SCRATCH = Path(tempfile.mkdtemp(prefix="floodcarbon-benchmark-"))
RESULTS = SCRATCH / "results"
REPEATS = 3
LAST_RELEASE = "fe1dd56"
MOST_SLOWDOWN = 1.2
missed: list[str] = []


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    output: str

    @property
    def work_seconds(self) -> float:
        return json.loads(self.output)["seconds"]

    @property
    def answer(self) -> Any:
        return json.loads(self.output)["answer"]


def data(name: str) -> str:
    if not (HERE / "data" / name).exists():
        subprocess.run([sys.executable, HERE / "make_data.py", name], check=True)
    return str(HERE / "data" / name)


def timed(*arguments: Any, repeats: int = REPEATS, source: Path | None = None) -> Timing:
    """The run of median length. Memory is the peak of its largest process."""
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
            output.seek(0), errors.seek(0)
            if status:
                raise SystemExit(f"{arguments} failed:\n{errors.read()}")
            runs.append(
                Timing(
                    seconds,
                    usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
                    output.read(),
                )
            )
    return median(runs)


def median(runs: list[Timing]) -> Timing:
    """Of an even number, the slower of the middle two."""
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def in_turn(
    ours: Callable[..., Timing], theirs: Callable[..., Timing], rounds: int, between: int = 1
) -> tuple[Timing, Timing]:
    """Ours runs before and after each of theirs, since a shared machine's speed drifts."""
    own, other = [ours(repeats=1) for _ in range(between)], []
    for _ in range(rounds):
        other.append(theirs(repeats=1))
        own.extend(ours(repeats=1) for _ in range(between))
    return median(own), median(other)


def command(*arguments: Any, repeats: int = REPEATS) -> Timing:
    return timed("-m", "floodcarbon", *arguments, repeats=repeats)


def saved(*arguments: Any, repeats: int = REPEATS) -> Timing:
    return command(*arguments, "-o", RESULTS, repeats=repeats)


@cache
def last_release() -> Path:
    """The files of 1.1.0, out of this clone's history."""
    packed = subprocess.run(
        ["git", "archive", LAST_RELEASE], cwd=HERE.parent, check=True, capture_output=True
    )
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder := SCRATCH / "1.1.0", filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "src"], check=True)
    return folder


def against_last_release(name: str, arguments: tuple[Any, ...], rounds: int) -> Timing:
    """Check that a command has not become slower."""
    run = partial(timed, "-m", "floodcarbon", *arguments, "-o", RESULTS)
    now, before = in_turn(run, partial(run, source=last_release() / "src"), rounds)
    show(name, now)
    target(f"{name}, time over that of 1.1.0", now.seconds / before.seconds, most=MOST_SLOWDOWN)
    return now


def contender(*arguments: Any, repeats: int = REPEATS) -> Timing:
    return timed(HERE / "contenders.py", *arguments, repeats=repeats)


def show(name: str, timing: Timing) -> None:
    work = f"{timing.work_seconds:.2f} s" if timing.output.startswith('{"seconds"') else ""
    print(f"{name:58} {timing.seconds:6.2f} s {work:>8} {timing.megabytes:6.0f} MB", flush=True)


def target(
    name: str, value: float, *, most: float | None = None, least: float | None = None
) -> None:
    met = value <= most if most is not None else value >= (least or 0)
    limit = f"at most {most:g}" if most is not None else f"at least {least:g}"
    print(f"    {'met   ' if met else 'MISSED'} {name}: {value:.4g} ({limit})", flush=True)
    missed.extend([name] * (not met))


def limited(name: str, timing: Timing, seconds: float, megabytes: float | None = None) -> None:
    show(name, timing)
    target(f"{name}, seconds", timing.seconds, most=seconds)
    if megabytes:
        target(f"{name}, MB", timing.megabytes, most=megabytes)
