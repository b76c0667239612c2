"""The columns that a list of dams may have, with the words and the units of their headers."""

from collections.abc import Callable, Mapping
from functools import partial

from floodcarbon.common import vocabulary
from floodcarbon.common.units import (
    length_columns,
    m2_per_unit_in,
    m3_per_unit_in,
    metres_per_unit_in,
    size_of_unit_in,
)
from floodcarbon.io.tables.wanted import Described, Named, Wanted

_OF_THE_PLANT = "installed total plant station hydro net gross nominal rated electric electrical"
_OF_A_YEAR = "annual annually year a mean average avg anual annuelle media medio moyenne"
_MAX = "max|maximum|maxima|maximo|maximale|massima|greatest"
_MEAN = "mean|avg|average|ave|media|medio|moyenne|mittlere"


def _quantity(
    spellings: str,
    meaning: str,
    words: str,
    neutral: str,
    units: Mapping[str, float] | Callable[[str], float | None],
    **patterns: str,
) -> Described:
    """Declare a column that must state its unit. The first spelling has the unit that we use."""
    return Described(
        name=meaning.removeprefix("the ").replace(" ", "_"),
        meaning=meaning,
        spellings=tuple(spellings.split()),
        words=frozenset(words.split()),
        neutral=frozenset(neutral.split()),
        needs_unit=True,
        unit_size=units if callable(units) else partial(size_of_unit_in, units),
        loosely=patterns.get("loosely", ""),
        excluded=patterns.get("excluded", ""),
    )


def _length(stem: str, meaning: str, words: str, neutral: str, excluded: str = "") -> Described:
    spellings = " ".join(length_columns(stem))
    return _quantity(spellings, meaning, words, neutral, metres_per_unit_in, excluded=excluded)


def _depth(stem: str, meaning: str, which: str) -> Described:
    neutral = f"reservoir water lake {which.replace('|', ' ')}"
    return _length(stem, meaning, "depth", neutral, excluded=rf"^(?!.* ({which})\b)")


def _fraction(spellings: str, meaning: str, word: str, neutral: str) -> Described:
    """Declare a share, which is a fraction unless its header says per cent."""
    excluded = rf"^(?!.* ({neutral.replace(' ', '|')})\b)"
    units = {"percent": 0.01, word: 1}
    return _quantity(spellings, meaning, word, neutral, units, excluded=excluded)


NUMBERS: dict[str, Wanted] = {
    "reservoir.capacity_mw": _quantity(
        "capacity_mw capacity_kw",
        "the capacity",
        "capacity power potencia puissance leistung potenza capacidad capacidade",
        f"{_OF_THE_PLANT} instalada installee installierte installata mw k w kw gw",
        {"mwe?|megawatts?": 1, "k ?w|kilowatts?": 1e-3, "gw": 1e3},
        loosely=r" (mwe?|k ?w|gw)\b",
        excluded=r"stor|pump|bomb|pomp|firm|\bunit|\bmin\b|solar|mean|medi[ao]|average|factor|share",
    ),
    "reservoir.generation_gwh_per_yr": _quantity(
        "generation_gwh_per_yr generation_gwh generation_mwh_per_yr generation_mwh",
        "the generation",
        "generation production energy output generacion produccion geracao producao energia "
        "energie productible erzeugung jahreserzeugung produzione",
        f"{_OF_THE_PLANT} {_OF_A_YEAR} electricity gwh mwh twh k wh kwh",
        {"gwh": 1, "mwh": 1e-3, "twh": 1e3, "k ?wh": 1e-6},
        loosely=r" gwh\b",
        excluded=r"stor|pump|firm|month|\bday|winter|summer|capacity|content|reservoir",
    ),
    "reservoir.volume_m3": _quantity(
        "volume_m3 volume_million_m3 volume_hm3 volume_km3 volume_acre_ft",
        "the volume",
        "volume storage capacity capacidad capacidade capacite cap size stauraum",
        "reservoir lake water total gross normal di million millions mio hm3 mm3 mcm mmc km3",
        m3_per_unit_in,
        excluded=r" s$|content",
    ),
    "depth.max_depth_m": _depth("max_depth", "the max depth", _MAX),
    "depth.mean_depth_m": _depth("mean_depth", "the mean depth", _MEAN),
    "reservoir.height_m": _length(
        "height", "the height", "height altura hauteur altezza hgt", "dam"
    ),
    "reservoir.flow_m3_per_s": _quantity(
        "flow_m3_per_s flow_cfs",
        "the flow",
        "flow inflow discharge",
        f"{_OF_A_YEAR} river cfs cms m3s",
        {"m3 ?s|cms": 1, "cfs": 0.3048**3},
    ),
    "gres.catchment_km2": _quantity(
        "catchment_km2 catchment_ha",
        "the catchment",
        "catchment catch",
        "area amont versant",
        lambda header: (size := m2_per_unit_in(header)) and size / 1e6,
    ),
    "reservoir.power_share": _fraction(
        "power_share power_share_percent", "the power share", "share", "power"
    ),
    "plant_factor": _fraction(
        "plant_factor capacity_factor plant_factor_percent",
        "the plant factor",
        "factor",
        "plant capacity",
    ),
    "gres.runoff_mm_per_yr": Named(("runoff_mm_per_yr", "runoff_mm")),
    **{
        setting: Named((setting.rpartition(".")[2],))
        for setting in (
            *("reservoir.level_m", "reservoir.age_yr", "construction_t_co2e", "gres.wind_m_per_s"),
            *("gres.intake_depth_m", "gres.thermocline_m", "gres.littoral_percent"),
            *("gres.soil_carbon_kg_per_m2", "gres.river_before_percent", "gres.residence_yr"),
            *("gres.phosphorus_ug_per_l", "gres.river_length_km", "gres.population"),
        )
    },
}
"""Each column of numbers, by the setting that it gives. All but two are settings of a study."""
CHOICES = {
    "gres.landscape_climate": (("landscape_climate",), vocabulary.LANDSCAPE_CLIMATES),
    "gres.land_use_intensity": (("land_use_intensity", "landuse_intensity"), ("low", "high")),
    "gres.wastewater_treatment": (
        ("wastewater_treatment", "treatment_factor"),
        vocabulary.TREATMENTS,
    ),
}
"""Each setting that is one of a few words, with the names of its column and those words."""
SETTINGS = {
    setting: setting.rpartition(".")[2]
    for setting in (
        *(name for name in NUMBERS if "." in name),
        *CHOICES,
        *("reservoir.area_ha", "gres.monthly_temperature_c", "gres.radiance_kwh_per_m2_day"),
        *("gres.cover_percent", "gres.catchment_cover_percent", "climate"),
    )
}
"""Every setting that a row can give, with our name for its column."""
