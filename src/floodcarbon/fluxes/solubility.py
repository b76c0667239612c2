"""Gases and carbonate in fresh water."""

from collections.abc import Callable

import numpy as np

from floodcarbon.common.notices import cite
from floodcarbon.common.quantities import ZERO_CELSIUS_K, Array, Values

# Of ln K0 = a + b × 100 / T + c × ln(T / 100). Methane's gives the Bunsen coefficient.
_HENRY = {
    "CO2": (-58.0931, 90.5069, 22.2940, 1.0, "Weiss (1974)"),
    "N2O": (-62.7062, 97.3066, 24.1406, 1.0, "Weiss and Price (1980)"),
    "CH4": (-68.8862, 101.4956, 28.7314, 22.414, "Wiesenburg and Guinasso (1979)"),
}
KPA_PER_ATM = 101.325


def mol_per_l_atm(gas: str, temperature_c: Values) -> Array:
    """Return a gas's solubility K0 in fresh water, in mol/L/atm.

    ln K0 = a + b × 100 / T + c × ln(T / 100), with T in kelvin. `_HENRY` names the sources.
    """
    a, b, c, litres_per_mol, source = _HENRY[gas]
    cite("Solubility", f"{gas} in fresh water", source)
    hundreds = (temperature_c + ZERO_CELSIUS_K) / 100
    return np.asarray(np.exp(a + b / hundreds + c * np.log(hundreds)) / litres_per_mol)


def co2_before_shaking(
    shaken_mol_per_l: Array,
    given_off_mol_per_l: Array,
    alkalinity_eq_per_l: Array,
    temperature_c: Array,
) -> Array:
    """Return the dissolved CO2 in mol/L that a sample held before it was shaken.

    `shaken_mol_per_l` is the CO2 in the water afterwards, and `given_off_mol_per_l` what the
    headspace gained per litre of water. The balance of inorganic carbon is that of Koschorreck et
    al. (2021), with the constants of Millero (1979).

    Shaking moves carbon between CO2 and bicarbonate, and leaves the alkalinity as it was.
    """
    source = "Koschorreck et al. (2021), with the constants of Millero (1979)"
    cite(
        "Headspace", "With alkalinity, CO2 follows from the balance of all inorganic carbon", source
    )
    kelvin = temperature_c + ZERO_CELSIUS_K
    k1 = 10 ** (126.34048 - 6320.813 / kelvin - 19.568224 * np.log(kelvin))
    k2 = 10 ** (90.18333 - 5143.692 / kelvin - 14.613358 * np.log(kelvin))
    k_water = np.exp(148.9652 - 13847.26 / kelvin - 23.6521 * np.log(kelvin))

    def carbon_per_co2(hydrogen: Array) -> Array:
        return np.asarray(1 + k1 / hydrogen + k1 * k2 / hydrogen**2)

    def hydrogen_for(co2_at: Callable[[Array], Array]) -> Array:
        """Return the hydrogen ions in mol/L that give the sample's alkalinity.

        They are found by halving the range of pH, over which the alkalinity only rises.
        """
        ph = np.full(np.shape(kelvin), 7.0)
        for step in 2.5 / 2 ** np.arange(45):
            hydrogen = 10**-ph
            carbonate = co2_at(hydrogen) * (k1 / hydrogen + 2 * k1 * k2 / hydrogen**2)
            ph += step * np.sign(alkalinity_eq_per_l - (carbonate + k_water / hydrogen - hydrogen))
        return np.asarray(10**-ph)

    carbon = (
        shaken_mol_per_l * carbon_per_co2(hydrogen_for(lambda _: shaken_mol_per_l))
        + given_off_mol_per_l
    )
    return np.asarray(
        carbon / carbon_per_co2(hydrogen_for(lambda hydrogen: carbon / carbon_per_co2(hydrogen)))
    )
