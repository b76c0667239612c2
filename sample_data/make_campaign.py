"""Make the made-up readings of the campaign example: `python sample_data/make_campaign.py`."""

import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

import floodcarbon

FOLDER = Path(__file__).parent / "campaign"
GENERATOR = np.random.default_rng(11)
SEASON = {"summer": 1.0, "winter": 0.3}
# Typical CO2, CH4 and N2O in mg/m²/day. All are invented.
TYPICAL = {
    "forebay": (700, 5, 0.05),
    "mid": (800, 7, 0.06),
    "upstream": (1100, 14, 0.09),
    "coves": (950, 12, 0.08),
    "upland": (-350, -0.4, 0.1),
    "floodplain": (-450, 30, 0.1),
    "river": (650, 3.5, 0.05),
    "downstream_reach": (1500, 16, 0.1),
}


def varied(value: Any, spread: float = 0.25) -> Any:
    return value * GENERATOR.lognormal(0, spread, np.shape(value))


def planned_sheet() -> Any:
    """Return the blank sheet that the example's own plan writes."""
    with tempfile.TemporaryDirectory() as folder:
        study = floodcarbon.example("campaign", folder)
        study.write_text(study.read_text().split("[measured]")[0].replace('"measured", ', ""))
        return openpyxl.load_workbook(
            io.BytesIO(floodcarbon.run(study).documents["field_sheet.xlsx"]())
        )


def fill(sheet: Any) -> pd.DataFrame:
    """Visit the base sites. One is missed, and the first reserve of its stratum stands in."""
    header = [cell.value for cell in sheet[1]]
    visited = []
    for row in sheet.iter_rows(min_row=2):
        cells = dict(zip(header, row, strict=True))
        site = {name: cell.value for name, cell in cells.items()}
        if site["site"] == "C1-S002":
            cells["status"].value, cells["notes"].value = "not_sampled", "Log boom"
        elif site["role"] == "base" or site["site"] == "C1-R001":
            cells["status"].value = "sampled"
            visited.append(site)
            for gas, value in zip(("co2", "ch4", "n2o"), fluxes(site), strict=False):
                cells[f"{gas}_mg_per_m2_day"].value = float(f"{value:.3g}")
    return pd.DataFrame(visited)


def fluxes(site: dict[str, Any]) -> Any:
    scale = SEASON[site["season"]]
    if site["survey"] == "funnels":
        methane = varied(28 * np.exp(-site["depth_m"] / 9), 0.6) * scale
        return 0.02 * methane, methane
    return (
        varied(np.array(TYPICAL[site["stratum"]])) * scale
        if site["survey"] in ("chambers", "pre_impoundment")
        else ()
    )


def chambers(sites: pd.DataFrame) -> pd.DataFrame:
    rows, minutes = [], np.array([0, 2, 4, 8])
    mg_per_m2_per_ppm = 94_000 / (8.314 * 288.15) * 0.010 / 0.1 * np.array([44, 16, 44]) / 1000
    for index, site in enumerate(sites.itertuples()):
        per_minute = (
            varied(np.array(TYPICAL[site.stratum])) * SEASON[site.season] / mg_per_m2_per_ppm / 1440
        )
        ppm = varied(np.array([420, 1.95, 0.335]) + np.outer(minutes, per_minute), 0.002)
        ppm[{1: 3, 2: 1}.get(index, 4) :, 1] += 25  # a bubble in a last vial, and in an early one
        rows += [
            (site.site, minute, *values, 10, 0.1, 15, 94)
            for minute, values in zip(minutes, ppm.round(4), strict=True)
        ]
    return pd.DataFrame(
        rows,
        columns=[
            "site",
            "elapsed_min",
            "co2_ppm",
            "ch4_ppm",
            "n2o_ppm",
            "volume_l",
            "area_m2",
            "temperature_c",
            "pressure_kpa",
        ],
    )


def analyser(sites: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """Make a file in the layout of a Los Gatos analyser, and the crew's log of starts."""
    draw, step_s = np.random.default_rng(12), 5
    seconds = np.arange(-30, 300, step_s)
    mg_per_m2_per_ppm = 94_000 / (8.314 * 288.15) * 0.03 / 0.2 * np.array([44, 16, 44]) / 1000
    starts = pd.to_datetime(sites["date"]) + pd.to_timedelta(
        600 + 15 * np.arange(len(sites)), "min"
    )
    lines = [
        "SN:made-up BD:made-up VC:made-up",
        "Time, [CO2]d_ppm, [CH4]d_ppm, [N2O]d_ppm, [H2O]_ppm, Fit_Flag",
    ]
    for index, (site, start) in enumerate(zip(sites.itertuples(), starts, strict=True)):
        flux = np.array(TYPICAL[site.stratum]) * SEASON[site.season] * draw.lognormal(0, 0.25, 3)
        since_s = seconds - draw.uniform(10, 60)
        closed = (since_s > 0) & (since_s < 190)
        ppm = np.array([420, 1.95, 0.335]) + np.outer(
            closed * since_s, flux / mg_per_m2_per_ppm / 86_400
        )
        ppm[:, 1] += 1.5 * (index == 1) * closed * (since_s > 120)  # a bubble
        ppm += draw.normal(0, [0.15, 0.0005, 0.00002], ppm.shape)
        times = (start + pd.to_timedelta(seconds, "s")).strftime("%m/%d/%Y %H:%M:%S.000")
        lines += [
            f"{time}, {co2:.2f}, {ch4:.4f}, {n2o:.5f}, 12000, 3"
            for time, (co2, ch4, n2o) in zip(times, ppm, strict=True)
        ]
    log = pd.DataFrame({"site": sites["site"], "start": starts.dt.strftime("%Y-%m-%d %H:%M")})
    return "\n".join([*lines, ""]), log.assign(
        volume_l=30, area_m2=0.2, temperature_c=15, pressure_kpa=94
    )


def funnels(sites: pd.DataFrame) -> pd.DataFrame:
    start = pd.to_datetime(sites["date"]) + pd.Timedelta(hours=10)
    return pd.DataFrame(
        {
            "site": sites["site"],
            "start": start,
            "end": start + pd.Timedelta(hours=23.5),
            "gas_ml": varied(40 * sites["season"].map(SEASON), 0.5).round(1),
            "ch4_percent": varied(np.full(len(sites), 50), 0.1).round(1),
        }
    ).assign(area_m2=0.75, temperature_c=12, pressure_kpa=94)


def cores(sites: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"site": sites["site"].repeat(3)})
    typical = {
        "silicon_mg_per_m2_day": 600,
        "fresh_carbon_mg_per_m2_day": 400,
        "carbon_percent": 3,
        "silicon_percent": 25,
    }
    return table.assign(
        **{
            name: varied(np.full(len(table), value), 0.15).round(1)
            for name, value in typical.items()
        }
    )


def waters() -> pd.DataFrame:
    rows = [
        (
            season,
            structure,
            position,
            flow * scale,
            *varied(np.array([3.2, 0.02, 0.0006]) * level, 0.03).round(6),
        )
        for season, scale in SEASON.items()
        for structure, flow in (("turbine 1", 30), ("turbine 2", 28), ("spillway", 10))
        for position, level in (("before", 1), ("after", 0.85))
        for _ in range(3)
    ]
    return pd.DataFrame(
        rows,
        columns=[
            "season",
            "structure",
            "position",
            "flow_m3_per_s",
            "co2_mg_per_l",
            "ch4_mg_per_l",
            "n2o_mg_per_l",
        ],
    )


def headspaces() -> pd.DataFrame:
    table = pd.DataFrame(
        {"structure": "turbine 1", "position": ["before"] * 3 + ["after"] * 3, "flow_m3_per_s": 30}
    )
    level = np.where(table["position"] == "before", 1, 0.85)
    gases = {
        "co2_ppm": varied(920 * level, 0.03).round(),
        "ch4_ppm": varied(31 * level, 0.03).round(1),
    }
    return table.assign(**gases, headspace_ml=30, water_ml=30, temperature_c=20, pressure_kpa=94)


def main() -> None:
    book = planned_sheet()
    surveys = dict(list(fill(book["sites"]).groupby("survey")))
    book["about"].append(["made-up data", "Every value on this sheet is invented."])
    book.save(FOLDER / "field_sheet.xlsx")
    record, log = analyser(surveys["downstream"])
    (FOLDER / "analyser.txt").write_text(record, encoding="ascii", newline="\n")
    tables = {
        "deployments": log,
        "chambers": chambers(surveys["downstream"]),
        "funnels": funnels(surveys["bank_funnels"]),
        "cores": cores(surveys["cores"]),
        "degassing": waters(),
        "headspace": headspaces(),
    }
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
