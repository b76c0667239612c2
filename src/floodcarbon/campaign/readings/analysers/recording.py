"""The readings of one analyser's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from floodcarbon.common.quantities import Array
from floodcarbon.fluxes.chambers.deployment import LEAST_PPM

_AIR_QUANTILE = 0.05


@dataclass(frozen=True)
class Recording:
    """One file's readings in ppm, with NaN for a fault."""

    name: str
    format_name: str
    times: Array
    gases: dict[str, Array]
    dry: frozenset[str]
    """The gases that need no correction for water vapour."""
    water_vapour_ppm: Array | None
    precision_ppm: Mapping[str, float] = field(default_factory=dict)
    closures: Array | None = None
    """Each row's closure, where the file numbers them."""
    log: pd.DataFrame | None = None
    """A row for each closure, with the columns of a crew's log, where the file holds one."""

    @cached_property
    def impossible(self) -> frozenset[str]:
        """Return the gases that at some time read less than any air holds."""
        return frozenset(gas for gas, ppm in self.gases.items() if (ppm < LEAST_PPM[gas]).any())

    @cached_property
    def air_ppm(self) -> dict[str, float]:
        """Return each gas's ppm in the open air, taken as a low quantile of its readings.

        That holds only for a gas that chambers gain and never lose.
        """
        return {
            gas: float(np.nanquantile(ppm, _AIR_QUANTILE))
            for gas, ppm in self.gases.items()
            if np.isfinite(ppm).any()
        }
