"""The speed and memory targets, on whole processes: `python benchmarks/run.py [CASE...]`.

Needs Linux or macOS. Inputs are made on first use, into benchmarks/data (about 500 MB).
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SCRATCH = Path(tempfile.mkdtemp(prefix="floodcarbon-benchmark-"))
REPEATS = 3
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


def timed(*arguments: Any, repeats: int = REPEATS) -> Timing:
    """The run of median length. Memory is the peak of its largest process."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)], stdout=output, stderr=errors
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
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def command(*arguments: Any, repeats: int = REPEATS) -> Timing:
    return timed("-m", "floodcarbon", *arguments, repeats=repeats)


def saved(*arguments: Any) -> Timing:
    return command(*arguments, "-o", SCRATCH / "results", "--overwrite")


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


def disagreement(ours: dict[str, float], theirs: dict[str, float]) -> float:
    """The largest difference in a class's share. (Peers' totals are on the UTM plane.)"""
    shares = [
        {code: area / sum(found.values()) for code, area in found.items() if area}
        for found in (ours, theirs)
    ]
    return max(abs(shares[0].get(code, 0) / shares[1][code] - 1) for code in shares[1])


def against_peers(cover: str, peers: dict[str, float], speedup: float) -> Timing:
    outline = data("outline.gpkg")
    ours, buffered = (
        contender("floodcarbon_areas", outline, data(cover), width) for width in (0, 30)
    )
    show(f"floodcarbon, {cover}", ours)
    show(f"floodcarbon, {cover}, 30 m buffer", buffered)
    target("MB", buffered.megabytes, most=500)
    target("time with the buffer over time without", buffered.seconds / ours.seconds, most=2)
    print(f"           the same without start-up: {buffered.work_seconds / ours.work_seconds:.3g}")
    for index, (peer, tolerance) in enumerate(peers.items()):
        theirs = contender(
            f"{peer}_areas", outline, data(cover), repeats=1 if peer == "geopandas" else REPEATS
        )
        show(peer, theirs)
        target(f"difference from {peer}", disagreement(ours.answer, theirs.answer), most=tolerance)
        if index == 0:
            target(f"times as fast as {peer}", theirs.seconds / ours.seconds, least=speedup)
            target(
                f"times as fast as {peer}, without start-up",
                theirs.work_seconds / ours.work_seconds,
                least=speedup,
            )
    return ours


def raster() -> None:
    ours = against_peers("cover.tif", {"exactextract": 1e-4, "rasterstats": 1e-3}, 3)
    tenfold = contender("floodcarbon_areas", data("outline.gpkg"), data("cover_x10.tif"), 0)
    show("floodcarbon, ten times the cells", tenfold)
    target("growth of time, without start-up", tenfold.work_seconds / ours.work_seconds, most=10)
    target("MB with ten times the cells", tenfold.megabytes, most=500)


def polygons() -> None:
    against_peers("cover.gpkg", {"geopandas": 1e-4}, 15)


def whole_run() -> None:
    for name in ("outline.gpkg", "cover.tif", "depth.tif"):
        data(name)
    limited("run, big reservoir", saved("run", data("study.toml")), 30, 1000)


def small() -> None:
    limited("--help", command("--help", repeats=9), 0.3)
    limited("run, valley example", saved("run", HERE.parent / "sample_data" / "valley"), 10, 500)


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
        one, two = (
            command("inventory", data(f"reservoirs_{count}.gpkg"), *common, *cover, "--workers", n)
            for n in (1, 2)
        )
        show(f"inventory, {count:,} outlines with cover, one worker", one)
        show(f"inventory, {count:,} outlines with cover, two workers", two)
        target(f"two workers over one, {count:,} outlines", one.seconds / two.seconds, least=1.5)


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
    for case in (small, raster, polygons, whole_run, terrain, field, inventory, plugin)
}

if __name__ == "__main__":
    print(f"{'':58} {'process':>8} {'work':>8} {'peak':>9}")
    try:
        for name in sys.argv[1:] or CASES:
            CASES[name]()
    finally:
        shutil.rmtree(SCRATCH)
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
