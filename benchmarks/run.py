"""The speed and memory targets, on whole processes: `python benchmarks/run.py [CASE...]`.

Needs Linux or macOS. Inputs are made on first use, into benchmarks/data (about 1.3 GB).
"""

import compileall
import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from timing import (
    HERE,
    REPEATS,
    SCRATCH,
    against_last_release,
    command,
    contender,
    data,
    in_turn,
    last_release,
    limited,
    missed,
    saved,
    show,
    target,
    timed,
)


def disagreement(ours: dict[str, float], theirs: dict[str, float]) -> float:
    """The largest difference in a class's share. (Peers' totals are on the UTM plane.)"""
    shares = [
        {code: area / sum(found.values()) for code, area in found.items() if area}
        for found in (ours, theirs)
    ]
    return max(abs(shares[0].get(code, 0) / shares[1][code] - 1) for code in shares[1])


def against_peers(cover: str, peers: dict[str, float], speedup: float) -> None:
    """The command as users run it. The first peer is the one to beat."""
    layers = data("outline.gpkg"), data(cover)
    areas = partial(command, "areas", *layers, "--buffer")
    plain, buffered = in_turn(partial(areas, 0), partial(areas, 30), 5)
    show(f"areas, {cover}", plain)
    show(f"areas, {cover}, 30 m buffer", buffered)
    target("MB", plain.megabytes, most=400)
    target("MB with the buffer", buffered.megabytes, most=500)
    target("time with the buffer over time without", buffered.seconds / plain.seconds, most=2)
    answer = contender("floodcarbon_areas", *layers, 0, repeats=1).answer
    for index, (peer, tolerance) in enumerate(peers.items()):
        ways = [("feature-sequential",), ("raster-sequential",)] if peer == "exactextract" else [()]
        ratios = []
        for way in ways:
            other = partial(contender, f"{peer}_areas", *layers, *way)
            ours, theirs = in_turn(partial(areas, 0), other, REPEATS, between=2)
            show(" ".join([peer, *way]), theirs)
            show("    floodcarbon, in turn with it", ours)
            target(f"difference from {peer}", disagreement(answer, theirs.answer), most=tolerance)
            ratios.append(theirs.seconds / ours.seconds)
        if index == 0:
            target(f"times as fast as {peer}", min(ratios), least=speedup)


def raster() -> None:
    against_peers("cover.tif", {"exactextract": 1e-4, "rasterstats": 1e-3}, 5)
    plain, tenfold = (
        command("areas", data("outline.gpkg"), data(cover), "--buffer", 0)
        for cover in ("cover.tif", "cover_x10.tif")
    )
    show("areas, ten times the cells", tenfold)
    target("growth of time", tenfold.seconds / plain.seconds, most=10)
    target("MB with ten times the cells", tenfold.megabytes, most=500)


def polygons() -> None:
    against_peers("cover.gpkg", {"geopandas": 1e-4}, 30)


def whole_run() -> None:
    for name in ("outline.gpkg", "cover.tif", "depth.tif"):
        data(name)
    limited("run, big reservoir", saved("run", data("study.toml")), 30, 1000)


def small() -> None:
    limited("--help", command("--help", repeats=9), 0.3)
    limited("run, valley example", saved("run", HERE.parent / "sample_data" / "valley"), 10, 500)
    released = ("run", last_release() / "sample_data" / "valley")
    against_last_release("run, the valley of 1.1.0", released, rounds=7)


def terrain() -> None:
    place = ("--dam", "401000,5381000,401000,5399000", "--upstream", "401500,5387750")
    limited(
        "flood, 10,000 x 10,000 DEM",
        saved("flood", data("dem.tif"), *place, "--level", 150),
        15,
        1500,
    )
    limited(
        "zones, a million soundings",
        saved("zones", data("islands.gpkg"), "--depth", data("soundings.csv")),
        60,
    )


def field() -> None:
    drawn = contender("sites", data("islands.gpkg"))
    show("1,000 sites, 100,000 vertices, 400 islands", drawn)
    target("sites, seconds without start-up", drawn.work_seconds, most=2)
    limited(
        "flux, 10,000 deployments of three gases",
        saved("flux", "chamber", data("chambers.csv")),
        10,
    )
    day = saved("flux", "chamber", data("analyser.txt"), "--log", data("analyser_log.csv"))
    limited("flux, a day of seconds with 200 closures", day, 10)
    study = (
        Path(shutil.copytree(HERE.parent / "sample_data" / "site-c", SCRATCH / "site-c"))
        / "study.toml"
    )
    text = (
        study.read_text()
        .split("[mass_balance.scenarios")[0]
        .replace("[mass_balance]", "[mass_balance]\ndraws = 10000")
    )
    ranges = (
        "carbon_ratio = [0.7, 1.3]\ndecay_summer_per_yr = [0.1, 0.4]\ndecay_ch4_fraction = [0, "
        "0.05]\nsedimentation_ratio = [0.5, 2]"
    )
    study.write_text(f"{text}[mass_balance.ranges]\n{ranges}\n")
    draws = contender("monte_carlo", study)
    show("mass balance, 10,000 draws of 100 years", draws)
    target("draws, seconds without start-up", draws.work_seconds, most=2)


def inventory() -> None:
    common = ("--year", 2024, "--flooded-year-field", "year", "--climate-field", "climate")
    cover = ("--cover", data("cover.tif"), "--legend", "worldcover")
    limited(
        "inventory, 10,000 outlines", saved("inventory", data("reservoirs_10000.gpkg"), *common), 20
    )
    limited(
        "inventory, 1,000 outlines with cover",
        saved("inventory", data("reservoirs_1000.gpkg"), *common, *cover),
        60,
    )
    for count in (1000, 4000):
        run = partial(command, "inventory", data(f"reservoirs_{count}.gpkg"), *common, *cover)
        two, one = in_turn(partial(run, "--workers", 2), partial(run, "--workers", 1), REPEATS)
        show(f"inventory, {count:,} outlines with cover, one worker", one)
        show(f"inventory, {count:,} outlines with cover, two workers", two)


def registers() -> None:
    common = ("--year", 2024, "--flooded-year-field", "year", "--climate-field", "climate")
    for name, file, rounds in (
        ("100,000 rows", "register_100000.csv", 3),
        ("a million rows", "register_1000000.csv", 1),
        ("100,000 outlines", "reservoirs_100000.gpkg", 1),
    ):
        now = against_last_release(f"inventory, {name}", ("inventory", data(file), *common), rounds)
        if file.endswith(".csv"):
            target(f"inventory, {name}, MB", now.megabytes, most=1200)


def portfolio() -> None:
    limited("screen, 10,000 dams", saved("screen", data("dams.csv")), 8, 600)


def soundings() -> None:
    arguments = HERE / "contenders.py", "reading", data("soundings.csv")
    now, before = timed(*arguments), timed(*arguments, source=last_release() / "src")
    show("reading a million soundings", now)
    target("times as fast as 1.1.0", before.work_seconds / now.work_seconds, least=4)


def cluster() -> None:
    """Two Dask workers on this machine. Their memory is read five times a second."""
    import distributed
    import psutil

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    register = (
        data("small_1000000.gpkg"),
        "--year",
        2024,
        "--flooded-year-field",
        "year",
        "--climate",
        "boreal",
    )
    with distributed.LocalCluster(**local) as own, ThreadPoolExecutor(1) as waiting:
        workers, readings = [psutil.Process(nanny.pid) for nanny in own.workers.values()], []
        run = waiting.submit(
            saved, "inventory", *register, "--scheduler", own.scheduler_address, repeats=1
        )
        while not run.done():
            if (
                own.scheduler.tasks and own.scheduler.n_tasks > 20
            ):  # once they have loaded the package
                readings.append(max(worker.memory_info().rss for worker in workers) / 2**20)
            time.sleep(0.2)
    show("inventory, a million outlines on Dask", run.result())
    early, late = max(readings[: len(readings) // 4]), max(readings)
    print(f"           a worker's MB in the first quarter: {early:.0f}; at most: {late:.0f}")
    target("growth of a worker's memory", late / early, most=1.2)


def plugin() -> None:
    """Needs QGIS. Both sides write the results, and the plugin loads them too."""
    subprocess.run(
        [sys.executable, HERE.parent / "tools" / "build_plugin.py", SCRATCH],
        check=True,
        capture_output=True,
    )
    shutil.unpack_archive(SCRATCH / "floodcarbon_qgis.zip", SCRATCH)
    inputs = [
        HERE.parent / "sample_data" / "valley" / name for name in ("outline.gpkg", "cover.tif")
    ]
    python = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
    host = {
        "QT_QPA_PLATFORM": "offscreen",
        "FLOODCARBON_PYTHON": sys.executable,
        "HOME": str(SCRATCH),
        "PATH": f"{Path(python).parent}:/bin",
    }
    answer = subprocess.run(
        [python, HERE / "in_qgis.py", SCRATCH, *inputs, SCRATCH / "qgis"],
        env=host,
        capture_output=True,
        check=True,
    )
    seconds, alone = json.loads(answer.stdout)["seconds"], saved("areas", *inputs)
    show("areas, valley example", alone)
    target("seconds that the plugin adds", seconds - alone.seconds, most=1)


CASES = {
    case.__name__: case
    for case in (
        small,
        raster,
        polygons,
        whole_run,
        terrain,
        field,
        inventory,
        registers,
        portfolio,
        soundings,
        cluster,
        plugin,
    )
}

if __name__ == "__main__":
    # As an installation has it, and as the last release gets it.
    compileall.compile_dir(HERE.parent / "src", quiet=1)
    print(f"{'':58} {'process':>8} {'work':>8} {'peak':>9}")
    try:
        for name in sys.argv[1:] or CASES:
            CASES[name]()
    finally:
        shutil.rmtree(SCRATCH)
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
