"""Where the run of the released valley study spends its time: `python benchmarks/phases.py`.

A profiler would slow Matplotlib most, so clocks are put round a few functions instead.
"""

import atexit
import builtins
import json
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

ROUNDS = 9
seconds: dict[str, float] = defaultdict(float)
open_phases: list[str] = []


def clocked(phase: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Its time on the main thread counts for `phase`, and not for the phase that called it."""

    def timed(*arguments: Any, **keywords: Any) -> Any:
        if threading.current_thread() is not threading.main_thread():
            return function(*arguments, **keywords)
        open_phases.append(phase)
        start = time.perf_counter()
        try:
            return function(*arguments, **keywords)
        finally:
            spent = time.perf_counter() - start
            seconds[open_phases.pop()] += spent
            if open_phases:
                seconds[open_phases[-1]] -= spent

    return timed


def run_with_clocks() -> None:
    builtins.__import__ = clocked("loading libraries", builtins.__import__)
    from floodcarbon.cli import commands
    from floodcarbon.cli.main import main
    from floodcarbon.report.figures import second_core

    deliver = commands._deliver
    commands._deliver = clocked(
        "writing",
        lambda terminal, work, *rest: deliver(terminal, clocked("calculating", work), *rest),
    )
    second_core.gallery_of = clocked("waiting for the figures", second_core.gallery_of)
    atexit.register(lambda: print(json.dumps(seconds)))
    main()


def compare() -> None:
    import os
    import shutil
    from statistics import median

    from timing import RESULTS, SCRATCH, first_release, timed

    arguments = ("run", first_release() / "sample_data" / "valley", "-o", RESULTS)
    rounds = []
    for _ in range(ROUNDS):
        before = timed("-m", "floodcarbon", *arguments, repeats=1, source=first_release() / "src")
        start = os.times()
        now = timed(__file__, *arguments, repeats=1)
        processor = sum(os.times()[2:4]) - sum(start[2:4])
        totals = {"whole": now.seconds, "processor time": processor, "1.0.0": before.seconds}
        rounds.append(json.loads(now.output.splitlines()[-1]) | totals)
    shutil.rmtree(SCRATCH)
    for name in rounds[0]:
        print(f"{name:25} {median(own[name] for own in rounds):5.2f} s")


if __name__ == "__main__":
    run_with_clocks() if sys.argv[1:] else compare()
