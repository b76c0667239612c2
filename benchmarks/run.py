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
    missed,
    saved,
    show,
    target,
    within_limits,
)

REGISTER_OPTIONS = ("--year", 2024, "--flooded-year-field", "year", "--climate-field", "climate")
SAMPLES = HERE.parent / "sample_data"
_STRATEGIES = {"exactextract": [("feature-sequential",), ("raster-sequential",)]}
_TASKS_TO_WARM_UP = 20
"""After so many tasks, Dask's workers have loaded the package."""


def disagreement(areas: dict[str, float], peer_areas: dict[str, float]) -> float:
    """Return the largest relative difference in a class's share of the area.

    Shares are compared, because the peers measure on the UTM plane and floodcarbon on the ground.
    """
    shares, peer_shares = (
        {code: area / sum(by_class.values()) for code, area in by_class.items() if area}
        for by_class in (areas, peer_areas)
    )
    return max(abs(shares.get(code, 0) / share - 1) for code, share in peer_shares.items())


def against_peers(cover: str, tolerances: dict[str, float], least_speedup: float) -> None:
    """Time `areas` beside other tools, and check that the answers agree.

    `tolerances` has each tool with its largest allowed disagreement. The first is the one to beat.
    """
    layers = data("outline.gpkg"), data(cover)
    plain_job, buffered_job = (command("areas", *layers, "--buffer", width) for width in (0, 30))
    against_last_release(f"areas, {cover}", plain_job)
    against_last_release(f"areas, {cover}, 30 m buffer", buffered_job)
    plain, buffered = in_turn(plain_job, buffered_job, 5)
    target("MB", plain.megabytes, most=400)
    target("MB with the buffer", buffered.megabytes, most=500)
    target("time with the buffer over time without", buffered.seconds / plain.seconds, most=2)
    answer = contender("floodcarbon_areas", *layers, 0)(repeats=1).answer
    for index, (peer, tolerance) in enumerate(tolerances.items()):
        speedups = []
        for strategy in _STRATEGIES.get(peer, [()]):
            peer_job = contender(f"{peer}_areas", *layers, *strategy)
            timing, peer_timing = in_turn(plain_job, peer_job, REPEATS, between=2)
            show(" ".join([peer, *strategy]), peer_timing)
            show("    floodcarbon, in turn with it", timing)
            difference = disagreement(answer, peer_timing.answer)
            target(f"difference from {peer}", difference, most=tolerance)
            speedups.append(peer_timing.seconds / timing.seconds)
        if index == 0:
            target(f"times as fast as {peer}", min(speedups), least=least_speedup)


def raster() -> None:
    """Time the areas of a big reservoir on a cover raster."""
    against_peers("cover.tif", {"exactextract": 1e-4, "rasterstats": 1e-3}, 5)
    plain_job, tenfold_job = (
        command("areas", data("outline.gpkg"), data(cover), "--buffer", 0)
        for cover in ("cover.tif", "cover_x10.tif")
    )
    tenfold = against_last_release("areas, ten times the cells", tenfold_job)
    target("growth of time", tenfold.seconds / plain_job().seconds, most=10)
    target("MB with ten times the cells", tenfold.megabytes, most=500)


def polygons() -> None:
    """Time the areas of a big reservoir on cover polygons."""
    against_peers("cover.gpkg", {"geopandas": 1e-4}, 30)


def whole_run() -> None:
    """Time the study of a big reservoir, with its maps and report."""
    for name in ("outline.gpkg", "cover.tif", "depth.tif"):
        data(name)
    within_limits("run, big reservoir", saved("run", data("study.toml")), 30, 1000, rounds=3)


def small() -> None:
    """Time the start-up and the example valley."""
    # A child's peak memory counts from this process's, which is at its smallest now.
    within_limits("--help", partial(command("--help"), repeats=9), 0.3, is_new=True)
    within_limits("run, valley example", saved("run", SAMPLES / "valley"), 10, 500, is_new=True)
    released_valley = saved("run", last_release() / "sample_data" / "valley")
    against_last_release("run, the last release's valley", released_valley, rounds=15)


def terrain() -> None:
    """Time the flooding of a large DEM, and the gridding of many soundings."""
    place = ("--dam", "401000,5381000,401000,5399000", "--upstream", "401500,5387750")
    flood = saved("flood", data("dem.tif"), *place, "--level", 150)
    within_limits("flood, 10,000 x 10,000 DEM", flood, 15, 1500)
    zones = saved("zones", data("islands.gpkg"), "--depth", data("soundings.csv"))
    within_limits("zones, a million soundings", zones, 60, rounds=3)


def field() -> None:
    """Time the drawing of sites, chamber fits, and the mass balance's random draws."""
    drawn = against_last_release(
        "1,000 sites, 100,000 vertices, 400 islands", contender("sites", data("islands.gpkg"))
    )
    target("sites, seconds without start-up", drawn.work_seconds, most=2)
    vials = saved("flux", "chamber", data("chambers.csv"))
    within_limits("flux, 10,000 deployments of three gases", vials, 10)
    day = saved("flux", "chamber", data("analyser.txt"), "--log", data("analyser_log.csv"))
    within_limits("flux, a day of seconds with 200 closures", day, 10)
    draws = against_last_release(
        "mass balance, 10,000 draws of 100 years", contender("monte_carlo", _study_with_draws())
    )
    target("draws, seconds without start-up", draws.work_seconds, most=2)


def _study_with_draws() -> Path:
    """Return a copy of the Site C example that has 10,000 draws and no scenarios."""
    study = Path(shutil.copytree(SAMPLES / "site-c", SCRATCH / "site-c")) / "study.toml"
    text = study.read_text().split("[mass_balance.scenarios")[0]
    study.write_text(
        text.replace("[mass_balance]", "[mass_balance]\ndraws = 10000") + "[mass_balance.ranges]\n"
        "carbon_ratio = [0.7, 1.3]\n"
        "decay_summer_per_yr = [0.1, 0.4]\n"
        "decay_ch4_fraction = [0, 0.05]\n"
        "sedimentation_ratio = [0.5, 2]\n"
    )
    return study


def inventory() -> None:
    """Time inventories of outlines, with and without a cover raster."""
    with_cover = (*REGISTER_OPTIONS, "--cover", data("cover.tif"), "--legend", "worldcover")
    plain = saved("inventory", data("reservoirs_10000.gpkg"), *REGISTER_OPTIONS)
    within_limits("inventory, 10,000 outlines", plain, 20)
    covered = saved("inventory", data("reservoirs_1000.gpkg"), *with_cover)
    within_limits("inventory, 1,000 outlines with cover", covered, 60)
    for workers in (1, 2):
        job = command("inventory", data("reservoirs_4000.gpkg"), *with_cover, "--workers", workers)
        against_last_release(f"inventory, 4,000 outlines with cover, --workers {workers}", job, 3)


def registers() -> None:
    """Time inventories of very many reservoirs."""
    for name, file, rounds in (
        ("100,000 rows", "register_100000.csv", 5),
        ("a million rows", "register_1000000.csv", 3),
        ("100,000 outlines", "reservoirs_100000.gpkg", 3),
    ):
        job = saved("inventory", data(file), *REGISTER_OPTIONS)
        timing = against_last_release(f"inventory, {name}", job, rounds)
        if file.endswith(".csv"):
            target(f"inventory, {name}, MB", timing.megabytes, most=1200)


def portfolio() -> None:
    """Time the screening of many dams."""
    within_limits("screen, 10,000 dams", saved("screen", data("dams.csv")), 8, 600, is_new=True)


def soundings() -> None:
    """Time the reading of a large CSV file of numbers."""
    job = contender("reading", data("soundings.csv"))
    now, before = in_turn(job, partial(job, source=last_release() / "src"), 5)
    show("reading a million soundings", now)
    target("times as fast as 1.1.0", before.work_seconds / now.work_seconds, least=4)


def cluster() -> None:
    """Time an inventory on two Dask workers on this machine, and watch their memory."""
    import distributed
    import psutil

    options = ("--year", 2024, "--flooded-year-field", "year", "--climate", "boreal")
    register = data("small_1000000.gpkg")
    with (
        distributed.LocalCluster(
            host="127.0.0.1", dashboard_address=None, n_workers=2, threads_per_worker=1
        ) as local,
        ThreadPoolExecutor(1) as waiting,
    ):
        workers = [psutil.Process(nanny.pid) for nanny in local.workers.values()]
        job = saved("inventory", register, *options, "--scheduler", local.scheduler_address)
        run, readings_mb = waiting.submit(job, repeats=1), []
        while not run.done():
            if local.scheduler.tasks and local.scheduler.n_tasks > _TASKS_TO_WARM_UP:
                readings_mb.append(max(worker.memory_info().rss for worker in workers) / 2**20)
            time.sleep(0.2)
    show("inventory, a million outlines on Dask", run.result())
    early_mb, most_mb = max(readings_mb[: len(readings_mb) // 4]), max(readings_mb)
    print(f"           a worker's MB in the first quarter: {early_mb:.0f}; at most: {most_mb:.0f}")
    target("growth of a worker's memory", most_mb / early_mb, most=1.2)


def plugin() -> None:
    """Time `areas` in QGIS beside the command line. Both save, and the plugin loads layers too."""
    subprocess.run(
        [sys.executable, HERE.parent / "tools" / "build_plugin.py", SCRATCH],
        check=True,
        capture_output=True,
    )
    shutil.unpack_archive(SCRATCH / "floodcarbon_qgis.zip", SCRATCH)
    inputs = [SAMPLES / "valley" / name for name in ("outline.gpkg", "cover.tif")]
    python = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
    environment = {
        "QT_QPA_PLATFORM": "offscreen",
        "FLOODCARBON_PYTHON": sys.executable,
        "HOME": str(SCRATCH),
        "PATH": f"{Path(python).parent}:/bin",
    }
    answer = subprocess.run(
        [python, HERE / "in_qgis.py", SCRATCH, *inputs, SCRATCH / "qgis"],
        env=environment,
        capture_output=True,
        check=True,
    )
    alone = against_last_release("areas, valley example", saved("areas", *inputs))
    added_s = json.loads(answer.stdout)["seconds"] - alone.seconds
    target("seconds that the plugin adds", added_s, most=1)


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
