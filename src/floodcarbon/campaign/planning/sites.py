"""The sites step: frames, restrictions, counts, and the files that a crew takes along."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from floodcarbon.campaign import field_sheet
from floodcarbon.common import mention, names, palette
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import M2_PER_HA, NEGLIGIBLE_HA, Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.saving import handheld
from floodcarbon.io.saving.styles import Style
from floodcarbon.io.saving.table_writers import field_workbook
from floodcarbon.io.tables.coordinates import COORDINATE_NAMES, read_coordinates
from floodcarbon.io.tables.table import is_table, read_table
from floodcarbon.io.vectors.geometries import polygonal
from floodcarbon.io.vectors.layers import read_layer
from floodcarbon.reservoir.job import Job
from floodcarbon.sampling import allocation
from floodcarbon.sampling.balance import spatial_balance
from floodcarbon.sampling.design import Request, draw_sites
from floodcarbon.sampling.grts import Frame
from floodcarbon.spatial.pieces import dissolve
from floodcarbon.spatial.strata import Strata, group_polygons

SITE_COLUMNS = [
    "site",
    "stratum",
    "role",
    "order",
    "longitude",
    "latitude",
    "weight_ha",
    "status",
    "depth_m",
]
Existing = Mapping[str, tuple[Array, list[str]]]
"""The sites to keep, by stratum: their ground coordinates and their names."""
_AREA_ROUNDING = 1e-9
"""A relative change of area below this is rounding error."""
_BUFFER_MARGIN = 1.003
"""Widens a buffer, whose arcs are drawn as chords that fall short by up to 0.12%."""
_SMALLEST_STRATUM_M2 = 1e-3


@dataclass(frozen=True)
class Design:
    """The result of one draw: its sites (with ground x and y), allocation and summary row."""

    sites: pd.DataFrame
    allocation: pd.DataFrame
    summary: pd.DataFrame

    def labelled(self, **labels: Any) -> "Design":
        """Return a copy with a constant column for each label, such as survey or season."""
        return Design(
            *(table.assign(**labels) for table in (self.sites, self.allocation, self.summary))
        )


def water_strata(job: Job) -> Strata:
    """Return the strata to sample: the frame's, else the study's, else all the water as one."""
    settings = job.study.sites
    if settings.frame is None:
        return job.water.strata if job.study.has_strata else {"all": job.outline.geometry}
    if settings.stratum_field is None:
        is_outline = settings.frame is job.study.reservoir.outline
        return {
            "all": job.outline.geometry
            if is_outline
            else job.outline.read_beside(settings.frame, "frame")
        }
    where = job.study.reservoir.where if settings.frame is job.study.reservoir.outline else None
    return group_polygons(
        read_layer(settings.frame, "polygons", "frame", where=where),
        settings.stratum_field,
        job.outline,
    )


def restricted(job: Job, strata: Strata, *, afloat: bool) -> Strata:
    """Return the parts of the strata in which a site may lie.

    Exclusion zones are always removed. For a survey on the water (`afloat`), so are the shore strip
    and the water outside the depth limits.
    """
    settings, open_strata = job.study.sites, dict(strata)

    def cut(operation: Any, other: shapely.Geometry) -> None:
        open_strata.update(
            {name: polygonal(operation(geometry, other)) for name, geometry in open_strata.items()}
        )

    if settings.exclude is not None:
        cut(
            shapely.difference,
            job.outline.read_beside(settings.exclude, "exclusion zones", touching=False),
        )
        if afloat and all(
            open_strata[name].area >= strata[name].area * (1 - _AREA_ROUNDING) for name in strata
        ):
            warn(
                "The exclusion zones remove no water from a survey. Check that they lie where you "
                "meant."
            )
    if afloat and settings.shore_distance_m:
        cut(
            shapely.difference,
            job.outline.geometry.boundary.buffer(settings.shore_distance_m * _BUFFER_MARGIN),
        )
    if afloat and (settings.deeper_than_m or settings.shallower_than_m):
        cut(
            shapely.intersection,
            job.water.between(settings.deeper_than_m, settings.shallower_than_m, "A depth limit"),
        )
    if closed := [
        name for name, geometry in open_strata.items() if geometry.area < _SMALLEST_STRATUM_M2
    ]:
        raise InputError(
            f"No site fits in the stratum {names.listing(closed)}: 0 ha are left after the shore "
            "distance, exclusions and depth limits. Relax them, or merge that stratum with another."
        )
    return open_strata


def counts_for(
    job: Job, areas: Mapping[str, float], total: int | None, kept: Mapping[str, int]
) -> dict[str, int]:
    """Return the number of base sites in each stratum.

    The counts are as listed in the settings, or shared out from `total`, or from the total that the
    wanted precision needs. `kept` counts each stratum's existing sites, and no stratum gets fewer
    than that.
    """
    settings = job.study.sites
    ways_given = sum(map(bool, (total, settings.counts, settings.precision_percent)))
    if total == sum(settings.counts.values()):
        ways_given -= 1  # a total that agrees with the counts only repeats them
    if ways_given != 1:
        raise InputError(
            f"Give one of {mention.sites.count} (the total), {mention.sites.counts} (by stratum) "
            f"and {mention.sites.precision_percent}."
        )
    minimums = {name: max(settings.minimum, kept.get(name, 0)) for name in areas}
    if settings.counts:
        counts = {
            name: int(n)
            for name, n in allocation.by_stratum(settings.counts, areas, "counts").items()
        }
        if short := [
            f"{name} ({minimums[name]})" for name in areas if counts[name] < minimums[name]
        ]:
            raise InputError(
                f"These strata need more sites: {names.listing(short)}. Raise their counts, or "
                f"lower {mention.sites.minimum}."
            )
        return counts
    if settings.deviations and settings.allocation != "neyman" and not settings.expected_mean:
        warn(
            "The strata's standard deviations do not change how the sites are shared out. To use "
            f"them, add {mention.sites.allocation.set_to('neyman')}."
        )
    shares = allocation.shares_of(areas, settings.allocation, settings.deviations)
    if total is None:
        spread = _relative_deviations(job, areas)
        total = allocation.count_for(
            float(settings.precision_percent or 0) / 100, areas, spread, shares, settings.minimum
        )
        note(
            f"{total} sites should give a 95% interval of ±{settings.precision_percent:g}% of the "
            "mean, or better."
        )
    return allocation.allocate(total, shares, minimums)


def _relative_deviations(job: Job, areas: Mapping[str, float]) -> dict[str, float]:
    """Return each stratum's expected standard deviation, as a share of the mean."""
    settings = job.study.sites
    if settings.deviations and settings.expected_mean:
        return {
            name: value / settings.expected_mean
            for name, value in allocation.by_stratum(
                settings.deviations, areas, "deviations"
            ).items()
        }
    if settings.variation is None:
        raise InputError(
            f"{mention.sites.precision_percent} needs the expected spread: "
            f"{mention.sites.variation}, or {mention.sites.deviations} with "
            f"{mention.sites.expected_mean}."
        )
    return dict.fromkeys(areas, settings.variation)


def existing_sites(job: Job, strata: Strata) -> Existing:
    """Return the existing sites to keep, as ground coordinates and names by stratum."""
    source = job.study.sites.existing
    if source is None:
        return {}
    if is_table(source):
        table = read_table(source, (*COORDINATE_NAMES, "site"), "existing sites")
        place = read_coordinates(table)
        x, y, _ = job.outline.place_points(table.name, place.x, place.y, place.crs)
    else:
        layer = read_layer(source, "points", "existing sites")
        table, (x, y) = (
            layer.table,
            shapely.get_coordinates(shapely.centroid(job.outline.place(layer))).T,
        )
    column = table.find("site", "name", "id")
    labels = (
        table.codes(column) if column else np.array([f"E{n + 1:03d}" for n in range(len(table))])
    )
    if column:
        table.refuse(
            column,
            pd.Series(labels).duplicated().to_numpy(),
            "names two sites. Give each its own name",
        )
    inside = np.array([shapely.intersects_xy(geometry, x, y) for geometry in strata.values()])
    if not inside.any(axis=0).all():
        raise InputError(
            f"{table.name}: the sites {names.listing(labels[~inside.any(axis=0)])} lie outside the "
            "area to be sampled, or lack a coordinate. Correct or remove them, or relax the "
            "restrictions."
        )
    warn(
        "Existing sites get the same weight as drawn ones. The mean is then unbiased only if they "
        "too were placed at random. If they were chosen by hand, leave them out."
    )
    stratum = inside.argmax(axis=0)
    return {
        name: (np.column_stack([x, y])[stratum == i], list(labels[stratum == i]))
        for i, name in enumerate(strata)
    }


def draw(
    job: Job,
    strata: Strata,
    open_strata: Strata,
    counts: Mapping[str, int],
    existing: Existing,
    prefix: str,
    stream: Sequence[int] = (),
) -> Design:
    """Draw the base and reserve sites of one survey.

    Sites fall in `open_strata`, the parts of `strata` that `restricted` leaves. `prefix` starts
    each new site's name. `stream` extends the job's seed, so that each survey and season gets
    different random numbers.
    """
    settings = job.study.sites
    no_sites: tuple[Array, list[str]] = (np.empty((0, 2)), [])
    requests = {
        name: Request(
            frame=Frame.of(geometry),
            count=counts[name],
            reserves=settings.reserves,
            existing=existing.get(name, no_sites)[0],
            existing_names=existing.get(name, no_sites)[1],
        )
        for name, geometry in open_strata.items()
    }
    sites = draw_sites(
        requests, method=settings.method, spacing_m=settings.spacing_m, seed=[job.seed, *stream]
    )
    job.outline.ground.check_datum(WGS84)  # the crew finds the sites by GPS
    longitude, latitude = job.outline.ground.degrees(sites["x"].to_numpy(), sites["y"].to_numpy())
    sites = sites.assign(
        site=_names(sites, prefix),
        longitude=longitude,
        latitude=latitude,
        status=field_sheet.PLANNED,
    )
    table = pd.DataFrame(
        {"stratum": list(strata), "area_ha": [item.area / M2_PER_HA for item in strata.values()]}
    )
    table["sampled_area_ha"] = [item.area / M2_PER_HA for item in open_strata.values()]
    table["removed_ha"] = (table["area_ha"] - table["sampled_area_ha"]).round(9).clip(lower=0)
    table = table.assign(base_sites=list(counts.values()), reserve_sites=settings.reserves)
    table["weight_ha"] = table["sampled_area_ha"] / table["base_sites"]
    if (removed_ha := table["removed_ha"].sum()) >= NEGLIGIBLE_HA:
        warn(
            f"The shore distance, exclusions and depth limits remove {removed_ha:,.2f} ha of a "
            f"{table['area_ha'].sum():,.2f} ha area. Estimates from these sites hold for the "
            f"remaining {table['sampled_area_ha'].sum():,.2f} ha only."
        )
    whole_frame = (
        next(iter(requests.values())).frame
        if len(requests) == 1
        else Frame.of(dissolve(list(open_strata.values())))
    )
    variance, ratio = spatial_balance(
        whole_frame, sites.loc[sites["role"] == "base", ["x", "y"]].to_numpy()
    )
    summary = {
        "design": settings.method,
        "seed": job.seed,
        "base_sites": sum(counts.values()),
        "voronoi_variance": variance,
        "balance_ratio": ratio,
    }
    return Design(sites, table, pd.DataFrame([summary]))


def _names(sites: pd.DataFrame, prefix: str) -> list[str]:
    """Return a name for each site that is short enough for a GPS receiver.

    An existing site keeps its name, and no other site takes it.
    """
    taken, numbers, site_names = set(sites["existing_name"]), {"base": 0, "reserve": 0}, []
    for role, name in zip(sites["role"], sites["existing_name"], strict=True):
        while not name:
            numbers[role] += 1
            candidate = f"{prefix}{'S' if role == 'base' else 'R'}{numbers[role]:03d}"
            name = "" if candidate in taken else candidate
        site_names.append(name)
    return site_names


def site_designs(job: Job) -> list[Design]:
    """Draw the sites of a single survey."""
    strata = water_strata(job)
    open_strata = restricted(job, strata, afloat=True)
    existing = existing_sites(job, open_strata)
    areas = {name: geometry.area for name, geometry in open_strata.items()}
    counts = counts_for(
        job, areas, job.study.sites.count, {name: len(existing[name][1]) for name in existing}
    )
    if "strata" not in job.results.layers and len(strata) > 1:
        job.add_layer(
            "strata",
            strata.values(),
            {"stratum": list(strata)},
            Style("stratum", palette.strata_colours(strata)),
        )
    return [draw(job, strata, open_strata, counts, existing, "")]


def publish(job: Job, designs: Sequence[Design]) -> None:
    """Add the drawn sites, and the tables that describe the draw."""
    sites = pd.concat([design.sites for design in designs], ignore_index=True)
    publish_sites(job, sites, {"design": job.study.sites.method, "seed": job.seed})
    tables = job.results.tables
    tables["allocation"] = pd.concat([design.allocation for design in designs], ignore_index=True)
    tables["design"] = pd.concat([design.summary for design in designs], ignore_index=True)


def publish_sites(
    job: Job, sites: pd.DataFrame, about: Mapping[str, Any], values: pd.DataFrame | None = None
) -> None:
    """Add the table and the layer of sites, and the files for the field.

    `sites` has their ground coordinates x and y, and `values` any fluxes that were measured.
    """
    x, y, depths = sites["x"].to_numpy(), sites["y"].to_numpy(), job.water.depths
    afloat = shapely.contains_xy(job.outline.geometry, x, y) & (
        sites.get("survey", "") != "pre_impoundment"
    )
    depth_m = np.where(afloat, depths.depth_at(x, y), math.nan) if depths else math.nan
    labels = [column for column in field_sheet.SURVEY_COLUMNS if column in sites]
    sites = job.results.tables["sites"] = sites.assign(depth_m=depth_m)[[*SITE_COLUMNS, *labels]]
    columns = field_sheet.with_blanks(sites).assign(**({} if values is None else dict(values)))
    job.add_layer("sites", shapely.points(x, y), columns, field_sheet.STYLE)
    if "sites" in job.results.layers:
        job.results.layers["sites"][field_sheet.VISITED_ON] = ""
    blank = field_sheet.blank_sheet(sites.assign(status=field_sheet.PLANNED))
    job.results.documents |= {
        "sites.gpx": lambda: handheld.gpx(sites),
        "sites.kml": lambda: handheld.kml(sites),
        "field_sheet.xlsx": lambda: field_workbook(
            blank, {**about, **field_sheet.INSTRUCTIONS}, field_sheet.STATUSES
        ),
    }
