"""Field readings to fluxes, on plain tables."""
