"""Settings for field work: sites, readings and estimates; and for inventories."""

from typing import Annotated

from floodcarbon.common import limits, vocabulary
from floodcarbon.common.quantities import LATEST_YEAR
from floodcarbon.study import needs
from floodcarbon.study.kinds import (
    AnyLayer,
    ByName,
    Column,
    Columns,
    CountsByName,
    Crs,
    Flag,
    Folder,
    Integer,
    MaybeInteger,
    MaybeNumber,
    Number,
    Polygons,
    RasterLayer,
    Readings,
    Section,
    TableFile,
    Text,
    Vector,
    Years,
    from_catalogue,
    one_of,
    setting,
)
from floodcarbon.study.methods import (
    INTERVAL_MEANING,
    VARIANCE_MEANING,
    Interval,
    Statistic,
    Variance,
)
from floodcarbon.study.needs import Need, Run, is_given, one_of_settings, readings_of

_PLANNER = one_of_settings("sites.precision_percent")


def _shares_a_total(run: Run) -> bool:
    if "allocation" not in run.tables:
        return True
    return run.tables["allocation"]["stratum"].nunique() > 1 and not run.study.sites.counts


def _has_stratum_at_minimum(run: Run) -> bool:
    if "allocation" not in run.tables:
        return True
    return bool(run.tables["allocation"]["base_sites"].min() <= run.study.sites.minimum)


def _uses_climate_map(run: Run) -> bool:
    settings, is_named = run.study.inventory, run.study.climate not in (None, vocabulary.AUTO)
    is_in_the_register = settings.climate_field or settings.climate_normals
    return settings.climate_layer is not None or not (is_named or is_in_the_register)


class Sites(Section):
    """A sampling design. With [campaign], these are the rules of each of its surveys."""

    frame: Polygons = setting(
        None, "Polygons to sample. In a study, by default its strata or its outline."
    )
    count: MaybeInteger = setting(None, "Number of base sites in all.", ge=1, le=limits.SITES)
    stratum_field: Column = setting(None, "Field of the frame that names the strata.")
    method: Annotated[str, *one_of("sampling method", "grts", "random")] = setting(
        "grts", "Spatially balanced, or simple random."
    )
    reserves: Integer = setting(0, "Ordered reserve sites in each stratum.", ge=0, le=limits.SITES)
    allocation: Annotated[str, *one_of("allocation", "proportional", "equal", "neyman")] = setting(
        "proportional",
        "How the count is shared among strata.",
        needs=Need(_shares_a_total, "unless a total is shared among strata"),
    )
    counts: CountsByName = setting({}, "In place of a count, sites by stratum: NAME=N,NAME=N.")
    deviations: ByName = setting(
        {}, "Earlier standard deviations by stratum, NAME=VALUE,...; for Neyman and the planner."
    )
    minimum: Integer = setting(
        2,
        "Fewest sites in a stratum. Two give it a variance.",
        ge=1,
        le=limits.SITES,
        needs=Need(_has_stratum_at_minimum, "every stratum has more sites", is_harmless=True),
    )
    precision_percent: MaybeNumber = setting(
        None,
        "In place of a count, the wanted half-width of the 95% interval, as a share of the mean.",
        flag="precision",
        gt=0,
    )
    variation: MaybeNumber = setting(
        None,
        "For the planner: the expected standard deviation over the mean.",
        gt=0,
        le=100,
        needs=_PLANNER,
    )
    expected_mean: MaybeNumber = setting(
        None,
        "For the planner with deviations: the expected mean, in their unit.",
        gt=0,
        needs=_PLANNER,
    )
    existing: Vector = setting(
        None, "Sites to keep, as points or a table. They count towards the total."
    )
    spacing_m: Number = setting(
        0.0, "Least distance between any two sites, in metres.", flag="spacing", ge=0, le=1e6
    )
    shore_distance_m: Number = setting(
        0.0,
        "Least distance from the shore, in metres.",
        flag="shore-distance",
        ge=0,
        le=limits.BUFFER_M,
    )
    exclude: Polygons = setting(None, "Where no site may be, such as the dam's safety zone.")
    deeper_than_m: MaybeNumber = setting(
        None, "Sample only water at least this deep.", flag="deeper-than", ge=0
    )
    shallower_than_m: MaybeNumber = setting(
        None, "Sample only water shallower than this.", flag="shallower-than", gt=0
    )


class Campaign(Section):
    """One plan for every survey and season. Each number is the base sites of one season."""

    year: Integer = setting(..., "Year in which the seasons start.", ge=1900, le=LATEST_YEAR)
    chambers: Integer = setting(0, "Floating chambers, by stratum.", ge=0, le=limits.SITES)
    funnels: Integer = setting(
        0, "Funnels, by stratum within the ebullition zone.", ge=0, le=limits.SITES
    )
    cores: Integer = setting(0, "Traps and cores in the sedimentation zone.", ge=0, le=limits.SITES)
    downstream: Integer = setting(0, "Chambers in the downstream reach.", ge=0, le=limits.SITES)
    bank_funnels: Integer = setting(
        0, "Funnels along the banks of the downstream reach.", ge=0, le=limits.SITES
    )
    pre_impoundment: Integer = setting(
        0, "Chambers on the land and water to be flooded, by compartment.", ge=0, le=limits.SITES
    )


class Flux(Section):
    """How readings become fluxes. A column of the table overrides the constant of its name."""

    kind: Annotated[str | None, *one_of("kind of reading", *vocabulary.FLUX_KINDS)] = setting(
        None, "What the table holds."
    )
    table: Readings = setting(None, "The readings: a table, or an analyser's file, folder or zip.")
    log: TableFile = setting(
        None,
        "A row for each closure: its site, start and chamber; or the edited chamber_log.csv.",
        needs=needs.CHAMBERS,
    )
    closure_s: MaybeNumber = setting(
        None,
        "Seconds from a start within which the closure ends. By default up to the next start, or "
        "600.",
        gt=0,
        le=86_400,
        needs=needs.CHAMBERS,
    )
    dead_band_s: Number = setting(
        0.0, "Seconds cut from the start of each closure.", ge=0, le=86_400, needs=needs.CHAMBERS
    )
    clock_offset_s: Number = setting(
        0.0, "Seconds to add to the analyser's clock.", ge=-4e9, le=4e9, needs=needs.CHAMBERS
    )
    fit: Annotated[str, *one_of("fit", "linear", "best")] = setting(
        "linear",
        "Which gives the flux: the line, or the Hutchinson-Mosier curve where that is better.",
        needs=needs.CHAMBERS,
    )
    wind_model: Annotated[str, *one_of("wind model", *vocabulary.WIND_MODELS)] = setting(
        vocabulary.WIND_MODELS[0],
        "How the wind gives the transfer velocity, for diffusion from dissolved gas.",
        needs=readings_of("diffusion"),
    )
    volume_l: MaybeNumber = setting(
        None, "Air volume of the chamber, in litres.", gt=0, needs=needs.CHAMBERS
    )
    area_m2: MaybeNumber = setting(
        None,
        "Area under the chamber, or of the funnel's or trap's mouth.",
        gt=0,
        needs=readings_of("chamber", "funnel", "burial"),
    )
    temperature_c: MaybeNumber = setting(
        None, "Temperature of the gas, in °C.", ge=-60, le=70, needs=needs.AIR
    )
    pressure_kpa: MaybeNumber = setting(
        None, "Air pressure, in kPa.", ge=40, le=120, needs=needs.AIR
    )
    soil: Flag = setting(
        False,
        "The chambers stood on soil, so steps in CH4 are not taken for bubbles.",
        needs=needs.CHAMBERS,
    )
    ignore_water_vapour: Flag = setting(
        False, "The readings are of dry air, so do not dry them again.", needs=needs.CHAMBERS
    )
    min_r_squared: Number = setting(
        0.85, "R² above which a chamber's fit is accepted.", ge=0, le=1, needs=needs.CHAMBERS
    )
    max_p_value: Number = setting(
        0.002, "p below which it is accepted.", gt=0, le=1, needs=needs.CHAMBERS
    )
    low_flux_percent: Number = setting(
        1.0,
        "Any fit is accepted whose residual error is under this share of the mean concentration.",
        flag="low-flux-limit",
        ge=0,
        le=100,
        needs=needs.CHAMBERS,
    )
    reading_uncertainty_percent: Number = setting(
        5.0,
        "Standard uncertainty of a reading that has no replicate.",
        flag="reading-uncertainty",
        gt=0,
        le=100,
        needs=readings_of(*set(vocabulary.FLUX_KINDS) - {"chamber"}),
    )


class Estimate(Section):
    """Site values to a mean and a total."""

    table: TableFile = setting(None, "A row for each site, such as a filled-in field sheet.")
    value: Column = setting(None, "Column of the values.")
    unit: Text = setting(None, "Their unit, such as 'mg CH4/m2/d'.")
    weight_field: Column = setting(None, "Column of the area that each site stands for.")
    reweight: Flag = setting(
        False,
        "Share each stratum's whole weight among its sites that have a value.",
        needs=Need(lambda run: not is_given(run, "estimate.strata"), "beside {estimate.strata}"),
    )
    strata: Polygons = setting(None, "In place of weights, strata whose areas are measured.")
    stratum_field: Column = setting(
        None, "Field that names the strata, in the layer or in the table."
    )
    by: Columns = setting([], "Columns whose groups are estimated apart.")
    x: Column = setting(None, "Column of the longitude or easting.", needs=needs.SITE_PLACES)
    y: Column = setting(None, "Column of the latitude or northing.", needs=needs.SITE_PLACES)
    crs: Crs = setting(
        None, "CRS of those columns. By default the strata's, or WGS 84.", needs=needs.SITE_PLACES
    )
    estimator: Statistic = setting("mean", "How site values are summarised.")
    variance: Variance = setting("simple", VARIANCE_MEANING, needs=needs.THE_MEAN)
    interval: Interval = setting("t", INTERVAL_MEANING, needs=needs.THE_MEAN)


_A_TABLE = Need(lambda run: run.reads_table_of_reservoirs, "on a layer, which has its own places")


class Inventory(Section):
    """Many reservoirs."""

    reservoirs: Vector = setting(
        None, "A layer of outlines or canals; or a table or points with areas."
    )
    years: Years = setting(
        [], "Inventory year, or a series such as 2000-2020.", name="year", max_length=limits.YEARS
    )
    flooded_year_field: Column = setting(
        None, "Field of the year of flooding. Ponds and canals need none."
    )
    area_field: Column = setting(None, "Field of the water's area, where its name does not tell.")
    area_unit: Annotated[str | None, *one_of("unit of area", *vocabulary.AREA_UNITS)] = setting(
        None,
        "Unit of that area, where the field's name has none.",
        needs=Need(lambda run: not run.measures_outlines, "on areas that are measured"),
    )
    x: Column = setting(
        None, "Field of the longitude or easting, where its name does not tell.", needs=_A_TABLE
    )
    y: Column = setting(None, "Field of the latitude or northing.", needs=_A_TABLE)
    kind_field: Column = setting(
        None, "Field that says reservoir, pond, saline pond, canal or ditch."
    )
    ponds_under_ha: MaybeNumber = setting(
        None,
        "Take water bodies of no stated kind under this area for ponds. The usual limit is 8.",
        gt=0,
        le=1e4,
    )
    canal_width_m: MaybeNumber = setting(
        None,
        "Width of canals that have none in a field width_m.",
        gt=0,
        le=1e4,
        needs=Need(
            lambda run: (run.tables["reservoirs"]["kind"] == "canal").any(), "without canals"
        ),
    )
    count_once: Annotated[str | None, *one_of("kind of repeat", "id", "area")] = setting(
        None,
        "Count once the rows that share an id; or, with area, also neighbours of the very same "
        "area.",
    )
    water_before_field: Column = setting(
        None,
        "Field of the area that was water before the dam. By default one named like "
        "water_before_ha.",
    )
    unknown_year: MaybeInteger = setting(
        None,
        "Year to take where that of flooding is unknown. Otherwise those are left out and flagged.",
        ge=1000,
        le=LATEST_YEAR,
    )
    id_field: Column = setting(
        None, "Field that identifies each reservoir. By default 'id', or its number."
    )
    method: Annotated[str, *from_catalogue("method", "inventory methods")] = setting(
        "ipcc2019-tier1", "The IPCC method."
    )
    climate_field: Column = setting(
        None,
        "Field of the climate zone: in the climate layer if there is one, else in the reservoirs.",
    )
    climate_layer: AnyLayer = setting(
        None,
        "Climate zones: polygons, or a raster of the codes 1 to 12. A reservoir in several is "
        "split by area.",
    )
    nearest_zone_km: Number = setting(
        25.0,
        "How far from every zone a reservoir may be and still take the nearest.",
        ge=0,
        le=2000,
        needs=Need(_uses_climate_map, "without a map of climates"),
    )
    climate_normals: Flag = setting(
        False, "Find each climate by the IPCC decision tree, from columns of normals."
    )
    cover: RasterLayer = setting(None, "Cover raster, for the land that each reservoir flooded.")
    workers: MaybeInteger = setting(
        None, "Local processes. By default one for each core.", ge=1, le=limits.WORKERS
    )
    scheduler: Text = setting(None, "Address of a dask.distributed scheduler, in their place.")
    checkpoint: Folder = setting(
        None,
        "Folder in which finished reservoirs are kept, so that a stopped run resumes. By default "
        "in or beside the output.",
    )
