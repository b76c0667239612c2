"""What a term of the measured balance is of: its pathway, its area and its time."""

import math

from floodcarbon.common import mention, names
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import M2_PER_HA
from floodcarbon.engine.measured.terms import PATHWAYS, Area, Key
from floodcarbon.errors import InputError
from floodcarbon.reservoir.job import Job
from floodcarbon.study.methods import Measured

_AREA_OF_PATHWAY = {
    "diffusion": "reservoir",
    "surface": "reservoir",
    "ebullition": "ebullition_zone",
    "burial": "sedimentation_zone",
    "downstream": "downstream_reach",
    "downstream_ebullition": "downstream_bank_buffer",
    "river_ebullition": "flooded_river_bank_buffer",
    "lake_ebullition": "lake",
    "lake_burial": "lake",
    "floodplain_burial": "floodplain",
}
_LEAST_HA = 0.005
"""A smaller area prints as zero."""
_AREA_TOLERANCE = 0.02
"""The sampled area may differ from the pathway's by this share without a warning."""


class Areas:
    """The area over which each pathway emits: from the layers, else from what was sampled."""

    def __init__(self, job: Job, settings: Measured) -> None:
        self._settings = settings
        self.known_ha: dict[str, float] = {}
        self._lacks_depths = False
        if job.footprint.has_outline or job.land.has_landscape or job.study.reservoir.area_ha:
            self.known_ha["reservoir"] = job.area_ha
        if job.land.has_landscape and job.land.legend.classes:
            self.known_ha |= (
                job.land.landscape.compartments_table()
                .set_index("compartment")["flooded_ha"]
                .to_dict()
            )
        if job.footprint.has_outline:
            self.known_ha |= {
                name: item.area / M2_PER_HA for name, item in job.water.survey_areas.items()
            }
            if job.water.depths:
                zones = job.water.zones
                self.known_ha["ebullition_zone"] = zones.area_ha("ebullition") + zones.area_ha(
                    "no_depth_data"
                )
                self._lacks_depths = zones.area_ha("no_depth_data") >= _LEAST_HA

    def ha_of(self, pathway: str) -> float | None:
        """Return a pathway's area by the layers, if they give it."""
        return self.known_ha.get(_AREA_OF_PATHWAY.get(pathway, pathway))

    def of(
        self, pathway: str, sampled_ha: float = math.nan, stated_ha: float = math.nan
    ) -> Area | None:
        """Return a pathway's area with its uncertainty, or None if it is unknown.

        A stated area comes first, then that of the layers, then the area that the sites stand for.
        """
        name = _AREA_OF_PATHWAY.get(pathway, pathway)
        area_ha = self.known_ha.get(name, sampled_ha) if math.isnan(stated_ha) else stated_ha
        if math.isnan(area_ha):
            return None
        if name == "ebullition_zone" and self._lacks_depths and math.isnan(stated_ha):
            warn(
                "The measured bubbling was applied to the water of unknown depth too, which "
                "overstates it if that water is deep. Give depths for the whole reservoir."
            )
        words = name.replace("_", " ")
        if abs(sampled_ha - area_ha) > _AREA_TOLERANCE * area_ha:
            warn(
                f"The sites stand for {sampled_ha:,.1f} ha, and their mean is applied to the "
                f"{area_ha:,.1f} ha of the {words}."
            )
        percent: float | None = self._settings.area_uncertainty_percent
        if name == "sedimentation_zone":
            percent = self._settings.sedimentation_area_uncertainty_percent
            if percent is None:
                warn(
                    "The sedimentation zone's area is taken as exact, so the interval is too "
                    f"narrow. Give {mention.measured.sedimentation_area_uncertainty_percent}."
                )
        return Area(f"the {words}", area_ha, area_ha * (percent or 0) / 100)


def term_key(period: str, pathway: str, gas: str) -> Key:
    """Return the key of a term, or raise if its period, pathway and gas do not go together."""
    if period == "pre" and gas == "C" and not pathway.endswith("burial"):
        pathway += "_burial"
    if pathway not in PATHWAYS[period] or pathway.endswith("burial") != (gas == "C"):
        raise InputError(
            f"There is no term '{period} {pathway} {gas}'. The pathways are "
            f"{names.listing(PATHWAYS[period])}; burial is of C, and the others are of CO2, CH4 or "
            "N2O. Check the column that the value is in."
        )
    return Key(period, pathway, gas)
