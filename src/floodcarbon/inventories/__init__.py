"""Many reservoirs: the register, climates, workers and totals."""
