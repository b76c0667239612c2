"""The names that users choose from. Kept free of heavy imports, for quick help texts."""

LEGENDS = (
    "eosd",
    "worldcover",
    "nlcd",
    "corine",
    "cci",
    "mapbiomas",
    "copernicus-100m",
    "esri-10m",
)
DENSITY_SETS = ("ipcc", "site-c")
PARAMETER_SETS = ("site-c-2009",)
EXAMPLES = ("valley", "site-c", "campaign")
TROPHIC_STATES = ("oligotrophic", "mesotrophic", "eutrophic", "hypereutrophic")
BURIAL_CREDITS = ("co2", "none", "carbon-mass")
FLUX_KINDS = ("chamber", "funnel", "headspace", "degassing", "burial", "diffusion")
WIND_MODELS = ("cole-caraco", "crusius-wanninkhof", "vachon-prairie")

WARMING_POTENTIALS = {
    "AR5": "AR5GWP100",
    "AR6": "AR6GWP100",
    "AR4": "AR4GWP100",
    "TAR": "TARGWP100",
    "SAR": "SARGWP100",
    "AR5-feedbacks": "AR5CCFGWP100",
    "AR6-GWP20": "AR6GWP20",
    "TAR-GWP20": "TARGWP20",
    "AR6-GWP500": "AR6GWP500",
    "AR6-GTP100": "AR6GTP100",
}
"""Each name, with its key in the globalwarmingpotentials package."""

T_C_PER_HA = {
    "t C/ha": 1.0,
    "kg C/ha": 1e-3,
    "kg C/m2": 10.0,
    "g C/m2": 0.01,
    "t dm/ha": 0.47,  # carbon fraction of dry matter: 2006 IPCC Guidelines, Vol. 4, Table 4.3
}
LITTORAL_M, EBULLITION_M = 4.572, 20.0
"""The depths at which IEA ends those zones."""
AUTO = "auto"
"""In place of a climate: the one that the built-in map has at the reservoir."""
LANDSCAPE_CLIMATES = ("boreal", "temperate", "subtropical", "tropical")
TREATMENTS = ("none", "primary", "secondary", "tertiary")
RESERVOIR = "reservoir"
WATER_KINDS = (RESERVOIR, "pond", "saline-pond", "canal")
POND_LIMIT_HA = 8
"""As US EPA's survey design attributes it to the IPCC."""
AREA_UNITS = ("ha", "km2", "m2", "acres")
REVIEWED_LOG = "chamber_log_reviewed.csv"
"""The file that the page of chamber fits saves."""
OK, NOT_YET, REPEAT, NATURAL = NO_FAULTS = ("ok", "not_yet_flooded", "repeat", "natural_lake")
"""The statuses of a register's rows that are no fault."""
EXPECTED_FIGURES = ("area_ha", "volume_m3", "max_depth_m", "catchment_km2")
