"""The descriptor sheet of IEA 2.4: what was computed, what was typed, and what is missing."""

from typing import Any

import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import SECONDS_PER_DAY
from floodcarbon.data import IEA
from floodcarbon.reservoir.climate import place_text
from floodcarbon.reservoir.job import Job
from floodcarbon.reservoir.land import TYPED_TOLERANCE_SHARE

DESCRIPTORS = {
    "inundation area": "land_cover",
    "reservoir": (
        "location age_yr max_level_m min_level_m area_ha area_at_min_level_ha volume_m3 "
        "mean_depth_m mean_depth_at_min_level_m max_depth_m littoral_percent main_channel_km "
        "main_channel_at_min_level_km outer_shoreline_km outer_shoreline_at_min_level_km "
        "shoreline_development retention_time_days climate water_quality"
    ),
    "watershed": (
        "watershed_area_km2 basin_length_km relief_m relief_ratio stream_length_km "
        "drainage_density_km_per_km2 shape_factor main_channel_slope surface_storage_percent "
        "strahler_order watershed_cover watershed_biome watershed_climate mean_inflow_m3_per_s "
        "inflow_water_quality sediment_load"
    ),
    "discharge works": (
        "capacity_mw turbine_capacity_m3_per_s spillway_capacity_m3_per_s intake_level_m"
    ),
    "downstream reach": "downstream_levels downstream_hydrology downstream_water_quality",
}
KEYS = [key for keys in DESCRIPTORS.values() for key in keys.split()]
_MOST_LISTED_SHARES = 4
_LEAST_LISTED_SHARE = 0.005
"""A smaller share prints as 0%."""


def typed_descriptors(job: Job) -> dict[str, Any]:
    """Return the descriptors that the study's settings give, by key. Some may be None."""
    study, reservoir = job.study, job.study.reservoir
    return {
        "age_yr": reservoir.age_yr,
        "max_level_m": job.footprint.level_m,
        "min_level_m": reservoir.min_level_m,
        "area_ha": reservoir.area_ha,
        "climate": job.climate and str(job.climate),
        "mean_inflow_m3_per_s": reservoir.flow_m3_per_s,
        "capacity_mw": reservoir.capacity_mw,
        **{
            names.choose(key, KEYS, "key under [descriptors]"): value
            for key, value in study.descriptors.items()
        },
    }


def add_descriptors(job: Job) -> None:
    """Add the table `descriptors`, in which a typed value overrules a computed one.

    A computed retention time rests on the measured volume, and on a typed one only without that.
    """
    computed, typed, rows = _computed(job), typed_descriptors(job), []
    volume_m3, flow = (
        computed.get("volume_m3") or typed.get("volume_m3"),
        typed["mean_inflow_m3_per_s"],
    )
    if isinstance(volume_m3, float) and isinstance(flow, float) and flow:
        cite(
            "Shape", "Retention time = volume / inflow", f"{IEA}, 2.4, which states it upside down"
        )
        computed["retention_time_days"] = volume_m3 / flow / SECONDS_PER_DAY
        if "retention_time_days" not in typed:
            _warn_of_two_volumes(typed.get("volume_m3"), volume_m3)
    for group, keys in DESCRIPTORS.items():
        for key in keys.split():
            if typed.get(key) is not None:
                origin, value = "typed", typed[key]
            elif key in computed:
                origin, value = "computed", computed[key]
            else:
                origin, value = "missing", None
            is_text = isinstance(value, str)
            rows.append((group, key, None if is_text else value, value if is_text else "", origin))
    table = pd.DataFrame(rows, columns=["group", "descriptor", "value", "text", "origin"])
    job.results.tables["descriptors"] = table.astype({"value": float})


def _warn_of_two_volumes(typed_m3: str | float | None, used_m3: float) -> None:
    """Warn if the sheet shows a typed volume, and its retention time rests on another."""
    if isinstance(typed_m3, float) and abs(typed_m3 / used_m3 - 1) > TYPED_TOLERANCE_SHARE:
        warn(
            f"The descriptor sheet shows the typed volume of {typed_m3:,.0f} m³, but its retention "
            f"time rests on the measured {used_m3:,.0f} m³. To overrule that too, type "
            "retention_time_days under [descriptors]."
        )


def _computed(job: Job) -> dict[str, Any]:
    """Return the descriptors that the earlier steps' tables give, by key."""
    tables, computed = job.results.tables, dict[str, Any]()
    if job.footprint.place:
        computed["location"] = place_text(*job.footprint.place)
    intake_depth_m = job.study.gres and job.study.gres.intake_depth_m
    if job.footprint.level_m is not None and isinstance(intake_depth_m, float):
        computed["intake_level_m"] = job.footprint.level_m - intake_depth_m
    if job.footprint.has_outline:
        computed |= tables["morphometry"].iloc[0].to_dict()
        if job.water.depths:
            computed["littoral_percent"] = (
                100 * job.water.zones.area_ha("littoral") / computed["surveyed_ha"]
            )
        for row in tables["operating_levels"].to_dict("records"):
            infix = "_at_min_level" if row["level"] == "minimum" else ""
            for name, unit in (
                ("area", "ha"),
                ("mean_depth", "m"),
                ("main_channel", "km"),
                ("outer_shoreline", "km"),
            ):
                computed[f"{name}{infix}_{unit}"] = row[f"{name}_{unit}"]
    if job.land.has_landscape:
        computed.setdefault("area_ha", job.land.landscape.area_ha)
        computed["land_cover"] = _main_shares(tables["areas"].groupby("label")["flooded_ha"].sum())
    if "watershed" in tables:
        basin = (
            tables["watershed"]
            .iloc[0]
            .drop("main_channel_km")
            .rename({"area_km2": "watershed_area_km2"})
        )
        computed |= basin.to_dict()
    if "watershed_shares" in tables:
        for layer, rows in tables["watershed_shares"].groupby("layer"):
            computed[f"watershed_{layer}"] = _main_shares(rows.groupby("label")["area_ha"].sum())
    return {key: value for key, value in computed.items() if pd.notna(value)}


def _main_shares(areas: pd.Series) -> str:
    shares = (areas / areas.sum()).nlargest(_MOST_LISTED_SHARES)
    return "; ".join(
        f"{label} {share:.0%}" for label, share in shares.items() if share >= _LEAST_LISTED_SHARE
    )
