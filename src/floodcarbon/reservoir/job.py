"""One run: its settings, its reservoir's facts, and the results so far."""

import secrets
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
import shapely

from floodcarbon.common import mention
from floodcarbon.common.notices import note, warn
from floodcarbon.engine.climate import Climate
from floodcarbon.errors import InputError
from floodcarbon.io.saving.styles import Style
from floodcarbon.reservoir.carbon import Carbon
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.reservoir.land import TYPED_TOLERANCE_SHARE, Land
from floodcarbon.results import Results
from floodcarbon.spatial.outline import Outline
from floodcarbon.study.schema import Request

if TYPE_CHECKING:
    from floodcarbon.fluxes.chambers.fits import FittedClosure
    from floodcarbon.reservoir.catchment import Catchment
    from floodcarbon.reservoir.water import Water


class Job:
    """One run of a study: its settings, its reservoir's facts and its results so far.

    Each fact is read and measured once, when a step first needs it. Steps add to `results`.
    """

    def __init__(self, study: Request) -> None:
        self.study = study
        self.results = Results()
        self.keeps_layers = True
        """False for a command that only prints its tables."""
        self.footprint = Footprint(study)
        self.land = Land(study, self.footprint)
        self.carbon = Carbon(study, self.footprint, self.land)
        self.fits: list[FittedClosure] = []
        """The chamber fits that were made, for their page."""
        self.surveyed: pd.DataFrame | None = None
        """The study's own sites with their values, once they are read."""
        self.listed_dam: Any = None
        """For the study of one dam in a portfolio: what its assessment found."""
        self.assumptions_of_dams: list[dict[str, Any]] = []
        """A portfolio's rows for the table `assumptions`, each of which stands for some dams."""
        self.drew_sites = False
        """Whether sites were drawn that are on none of the study's sheets."""

    def add_layer(
        self,
        name: str,
        geometries: Iterable[shapely.Geometry],
        columns: Any,
        style: Style,
        outline: Outline | None = None,
    ) -> None:
        """Add ground geometries as an output layer. Empty ones are left out."""
        if not self.keeps_layers:
            return
        layer = (outline or self.outline).to_layer(geometries, columns)
        if not layer.is_empty.all():
            self.results.layers[name] = layer[~layer.is_empty].reset_index(drop=True)
            self.results.styles[name] = style

    @cached_property
    def water(self) -> "Water":
        from floodcarbon.reservoir.water import Water  # SciPy is slow, and `areas` needs none

        return Water(self.study, self.footprint, self.land)

    @cached_property
    def catchment(self) -> "Catchment":
        from floodcarbon.reservoir.catchment import Catchment

        return Catchment(self.study, self.footprint, self.land)

    @cached_property
    def seed(self) -> int:
        """The random seed: as given, else a new one if sites are drawn, else 0 so draws repeat."""
        study = self.study
        if study.seed is not None:
            return study.seed
        if not self.draws_sites or (study.sheets and not study.campaign):
            return 0
        seed = secrets.randbelow(10**6)
        note(f"The seed is {seed}. Give it again to get the same sites.")
        return seed

    @property
    def draws_sites(self) -> bool:
        return bool(self.study.campaign or self.study.sites.model_fields_set)

    @property
    def outline(self) -> Outline:
        return self.footprint.outline

    @property
    def climate(self) -> Climate | None:
        return self.footprint.climate

    @cached_property
    def area_ha(self) -> float:
        """The reservoir's area for the engine: as typed, else as measured."""
        typed_ha, measured_ha = self.study.reservoir.area_ha, None
        if self.footprint.has_outline:
            measured_ha = self.outline.area_ha
        elif self.land.has_landscape:
            measured_ha = self.land.landscape.area_ha
        if typed_ha and measured_ha and abs(typed_ha / measured_ha - 1) > TYPED_TOLERANCE_SHARE:
            warn(
                f"{mention.reservoir.area_ha} is {typed_ha:,.1f} and the layers give "
                f"{measured_ha:,.1f} ha. The IPCC methods and G-res use the typed area."
            )
        if area_ha := typed_ha or measured_ha:
            return area_ha
        raise InputError(
            f"The study gives no area. Add an outline, or {mention.reservoir.area_ha}."
        )
