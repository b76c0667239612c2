"""Settings for the emission methods."""

from typing import Annotated

from pydantic import BeforeValidator

from floodcarbon.common import limits, vocabulary
from floodcarbon.study import needs
from floodcarbon.study.kinds import (
    ByName,
    Flag,
    MaybeInteger,
    MaybeNumber,
    Number,
    Numbers,
    RasterLayer,
    Readings,
    Section,
    TableFile,
    Vector,
    counted,
    from_catalogue,
    one_of,
    setting,
)
from floodcarbon.study.needs import Need, one_of_settings

BurialCredit = Annotated[str | None, *one_of("burial credit", *vocabulary.BURIAL_CREDITS)]
Variance = Annotated[str, *one_of("variance", "simple", "local")]
Statistic = Annotated[str, *one_of("estimator", "mean", "median")]
Interval = Annotated[str, *one_of("interval", "t", "skewed")]
INTERVAL_MEANING = (
    "skewed reaches higher, for fluxes with hot spots that the sites may have missed."
)
VARIANCE_MEANING = (
    "simple treats sites as independent; local is the narrower estimator for GRTS sites."
)


class Emissions(Section):
    """Which methods run, and the inputs of the IPCC ones."""

    methods: Annotated[list[str], *from_catalogue("method", "methods", several=True)] = setting(
        [],
        "Methods to run; the first leads the report. By default those that the study has inputs "
        "for.",
        name="method",
    )
    area_uncertainty_percent: Number = setting(
        10.0, "Half-width of the area's 95% interval.", flag="area-uncertainty", ge=0, le=100
    )
    flooded_land_ha: MaybeNumber = setting(
        None,
        "Area that was land before flooding. By default from the cover.",
        ge=0,
        needs=Need(lambda run: run.uses_flooded_land, "on the chosen methods"),
    )
    ice_days: MaybeNumber = setting(None, "Days of ice cover a year.", ge=0, le=365)
    recent_share: MaybeNumber = setting(
        None,
        "Share of the area flooded in the last ten years (2006). By default from the age.",
        ge=0,
        le=1,
    )
    trophic_state: Annotated[str | None, *one_of("trophic state", *vocabulary.TROPHIC_STATES)] = (
        setting(None, "Trophic state (2019 Tier 2).")
    )
    chlorophyll_ug_per_l: MaybeNumber = setting(
        None, "Mean annual chlorophyll-a in µg/L, in its place.", flag="chlorophyll", ge=0, le=2000
    )
    factors: TableFile = setting(None, "Table of national factors, for Tier 2.")
    co2_from_soil: Flag = setting(
        False, "Take CO2 from the flooded land's soil carbon, not its zone's mean (2019 Tier 2)."
    )
    soil_t_c_per_ha: MaybeNumber = setting(
        None,
        "That soil carbon, to 30 cm. By default from the carbon table.",
        flag="soil-carbon",
        ge=0,
        le=10_000,
    )
    turbine_flow_m3_per_s: MaybeNumber = setting(
        None, "Mean flow through the turbines (2003 Tier 2).", flag="turbine-flow", ge=0, le=1e6
    )
    spillway_flow_m3_per_s: MaybeNumber = setting(
        None, "Mean flow over the spillway.", flag="spillway-flow", ge=0, le=1e6
    )
    co2_intake_mg_per_l: MaybeNumber = setting(
        None, "Dissolved CO2 at the intake, in mg/L.", flag="co2-intake", ge=0, needs=needs.OUTFLOW
    )
    co2_spillway_mg_per_l: MaybeNumber = setting(
        None,
        "Dissolved CO2 at the spillway. By default the intake's.",
        flag="co2-spillway",
        ge=0,
        needs=needs.OUTFLOW,
    )
    co2_outflow_mg_per_l: MaybeNumber = setting(
        None,
        "Dissolved CO2 below the dam, or at equilibrium.",
        flag="co2-outflow",
        ge=0,
        needs=needs.OUTFLOW,
    )
    ch4_intake_mg_per_l: MaybeNumber = setting(
        None, "Dissolved CH4 at the intake, in mg/L.", flag="ch4-intake", ge=0, needs=needs.OUTFLOW
    )
    ch4_spillway_mg_per_l: MaybeNumber = setting(
        None,
        "Dissolved CH4 at the spillway. By default the intake's.",
        flag="ch4-spillway",
        ge=0,
        needs=needs.OUTFLOW,
    )
    ch4_outflow_mg_per_l: MaybeNumber = setting(
        None,
        "Dissolved CH4 below the dam, or at equilibrium.",
        flag="ch4-outflow",
        ge=0,
        needs=needs.OUTFLOW,
    )
    biomass_t_dm_per_ha: MaybeNumber = setting(
        None,
        "Living biomass of the flooded land, for the stock change. By default from the carbon "
        "table.",
        flag="biomass",
        ge=0,
        le=5000,
    )
    carbon_fraction: Number = setting(
        0.5,
        "Carbon in that dry matter (Site C Eq. 6).",
        gt=0,
        le=1,
        needs=one_of_settings("emissions.biomass_t_dm_per_ha"),
    )


class Gres(Section):
    """The G-res regressions. A predictor that is typed here overrules what the layers give."""

    monthly_temperature_c: Annotated[Numbers, counted(12, least=-60, most=45)] = setting(
        [], "Mean air temperature of the twelve months from January, in °C."
    )
    temperature_raster: RasterLayer = setting(
        None, "In its place, a raster or NetCDF of twelve bands, or a folder of twelve files."
    )
    radiance_kwh_per_m2_day: Annotated[Numbers, counted(1, 12, least=0, most=10)] = setting(
        [],
        "Sunlight on level ground, in kWh/m²/day: twelve months, or one mean. Beyond 40° of "
        "latitude that is the mean of May to September (in the south, November to March).",
    )
    radiance_raster: RasterLayer = setting(None, "In its place, monthly rasters in the same forms.")
    wind_m_per_s: MaybeNumber = setting(
        None, "Mean wind at 10 m, for the depth of the thermocline.", gt=0, le=30
    )
    intake_depth_m: MaybeNumber = setting(
        None,
        "Depth of the intake below full supply. Below the thermocline, it degasses.",
        ge=0,
        le=1700,
    )
    thermocline_m: MaybeNumber = setting(
        None, "Depth of the thermocline. By default modelled from the climate.", gt=0, le=1700
    )
    littoral_percent: MaybeNumber = setting(
        None, "Share of the area under 3 m deep. By default from the depths.", gt=0, le=100
    )
    soil_carbon_kg_per_m2: MaybeNumber = setting(
        None,
        "Carbon in the flooded soil, to 30 cm. By default from the carbon table.",
        ge=0,
        le=300,
    )
    river_before_percent: MaybeNumber = setting(
        None, "Share of the area that was river. By default from the cover.", ge=0, le=100
    )
    residence_yr: MaybeNumber = setting(
        None, "Residence time of the water. By default the volume over the flow.", gt=0, le=1000
    )
    phosphorus_ug_per_l: MaybeNumber = setting(
        None, "Total phosphorus in µg/L. By default modelled from the watershed.", gt=0, le=10_000
    )
    catchment_km2: MaybeNumber = setting(
        None, "Area of the catchment, in place of a watershed that is drawn.", gt=0, le=1e7
    )
    catchment_cover_percent: ByName = setting(
        {},
        "Its cover, for the phosphorus: NAME=PERCENT for forest, grass_shrub, cropland, wetland, "
        "bare, settlement and water.",
    )
    runoff_mm_per_yr: MaybeNumber = setting(
        None, "Its runoff, in place of the reservoir's flow.", gt=0, le=20_000
    )
    river_length_km: MaybeNumber = setting(
        None,
        "Length of the flooded river, to estimate its area from the catchment's.",
        ge=0,
        le=5000,
    )
    land_use_intensity: Annotated[str | None, *one_of("intensity", "low", "high")] = setting(
        None, "How intensively the catchment is farmed. By default low."
    )
    landscape_climate: Annotated[str | None, *one_of("climate", *vocabulary.LANDSCAPE_CLIMATES)] = (
        setting(None, "Climate of the landscape before flooding. By default from the months.")
    )
    population: MaybeNumber = setting(
        None, "People in the watershed, for that model.", ge=0, le=2e9
    )
    wastewater_treatment: Annotated[str | None, *one_of("treatment", *vocabulary.TREATMENTS)] = (
        setting(None, "How their sewage is treated. By default not at all.")
    )
    cover_percent: ByName = setting(
        {},
        "The area before flooding, in place of the cover: NAME=PERCENT for forest, grass_shrub, "
        "cropland, wetland, bare, settlement and water, with organic_ before a name for drained "
        "peat. Peat that is not drained is organic_wetland.",
    )


class Herd(Section):
    """Ruminants and other farm animals in the study area."""

    animal: str = setting(..., "Name of the animal.")
    kind: Annotated[str, *one_of("kind of herd", "wild", "livestock")] = setting(
        ..., "Whether livestock_ratio applies to it."
    )
    head_before: Number = setting(..., "Animals without the project.", ge=0)
    head_after: Number = setting(0.0, "Animals after flooding.", ge=0)
    ch4_kg_per_head_yr: Number = setting(..., "CH4 from digestion.", ge=0)
    n2o_n_kg_per_head_yr: Number = setting(0.0, "Nitrogen that leaves manure as N2O.", ge=0)


class Corridor(Section):
    """A road or a power line whose above-ground carbon is cleared, outside the reservoir."""

    layer: Vector = setting(..., "Its centre lines.")
    width_m: Number = setting(..., "Width that is cleared.", gt=0, le=limits.BUFFER_M)


class MassBalance(Section):
    """The yearly carbon and nitrogen balance (Tier 3)."""

    parameter_set: Annotated[str | None, *one_of("parameter set", *vocabulary.PARAMETER_SETS)] = (
        setting(None, "Published rates to start from.")
    )
    parameters: dict[str, Number] = setting({}, "Values by parameter, which override the set's.")
    burial_credit: BurialCredit = setting(
        "co2", "How buried carbon counts: times 44/12, not at all, or one for one as Site C did."
    )
    scenarios: dict[str, dict[str, Number | str]] = setting(
        {}, "For each scenario, the parameters (and burial_credit) that it changes.", max_length=100
    )
    sensitivity: dict[str, list[Number]] = setting(
        {}, "Values to try, one parameter at a time. By default the ranges' ends, or ±20%."
    )
    ranges: dict[str, list[Number]] = setting(
        {}, "For the Monte Carlo: [low, high], or [low, likeliest, high], by parameter."
    )
    draws: MaybeInteger = setting(
        None, "Monte Carlo draws. By default 2,000 if there are ranges.", ge=100, le=limits.DRAWS
    )
    herds: list[Herd] = setting([], "Animals.")
    corridors: list[Corridor] = setting([], "Roads and lines.")


class Construction(Section):
    """Fuel and electricity used to build the project."""

    table: TableFile = setting(..., "Table of category, activity, fuel and quantity.")
    electricity_kg_co2e_per_kwh: MaybeNumber = setting(
        None, "The grid's factor, if electricity is used.", ge=0, le=5
    )


class Checklist(Section):
    """IEA's questions on whether unrelated anthropogenic sources need estimating."""

    upstream_activity: bool | None = setting(
        None, "There is farming, forestry, industry or sewage upstream."
    )
    load_above_natural: bool | None = setting(
        None, "The carbon or nutrient load is higher than before impoundment."
    )
    hypoxia_risk: bool | None = setting(None, "The reservoir can run short of oxygen.")
    eutrophic_lake_before: bool | None = setting(None, "A lake here was eutrophic already.")
    richer_than_nearby_lakes: bool | None = setting(
        None, "Its trophic state is higher than that of lakes nearby."
    )


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Measured(Section):
    """Net emissions from field campaigns (IEA Volume 1)."""

    sheets: Annotated[list[TableFile], BeforeValidator(_as_list)] = setting(
        [],
        "The study's sites with any values: field sheets, layers, or plain tables of site and "
        "coordinates.",
    )
    chambers: Readings = setting(
        None,
        "Chamber readings, which fill the sheets' empty cells by site. An analyser's files need "
        "log under [flux].",
    )
    dissolved: TableFile = setting(
        None, "Dissolved gas and wind, likewise, where there is no chamber."
    )
    funnels: TableFile = setting(None, "Funnel readings, likewise.")
    cores: TableFile = setting(None, "Trap and core readings, or lead-210 profiles, likewise.")
    degassing: TableFile = setting(
        None, "Concentrations before and after each turbine and spillway."
    )
    terms: TableFile = setting(
        None, "Terms given directly: literature values and ranges, and unrelated sources."
    )
    estimator: Statistic = setting("mean", "How site values are summarised.")
    variance: Variance = setting("simple", VARIANCE_MEANING)
    interval: Interval = setting("t", INTERVAL_MEANING)
    combine_years: Annotated[str, *one_of("way to combine years", "mean", "inverse-variance")] = (
        setting("mean", "How several years are pooled.")
    )
    area_uncertainty_percent: Number = setting(
        0.0, "Standard uncertainty of the reservoir's area and of each other area.", ge=0, le=100
    )
    sedimentation_area_uncertainty_percent: MaybeNumber = setting(
        None, "Standard uncertainty of the sedimentation zone's area.", ge=0, le=100
    )
    checklist: Checklist = setting(Checklist.model_construct(), "The decision trees' questions.")

    @property
    def has_readings(self) -> bool:
        """Whether anything was measured apart from what the sheets may hold."""
        tables = (self.chambers, self.dissolved, self.funnels, self.cores, self.degassing)
        return any(table is not None for table in (*tables, self.terms))


class Season(Section):
    """A season of the year. Together they must cover it once."""

    name: str = setting(..., "Its name on the field sheet.")
    start: str = setting(..., 'First day, as "MM-DD".')
    end: str = setting(..., 'Last day, as "MM-DD".')
