"""The most that exists on Earth. A result beyond these is a slip of unit or of file.

They are floodcarbon's own round bounds, set above every real case that it knows of.
"""

LARGEST_RESERVOIR_HA = 900_000
"""Lake Volta, the largest man-made lake, has about 850,000 ha."""
LARGEST_PLANT_MW = 25_000
"""Three Gorges, the largest power station, has 22,500 MW."""
DEEPEST_RESERVOIR_M = 350
"""The tallest dams are about 300 m high."""
MOST_T_C_PER_HA = {
    "above_ground": 2000,
    "roots": 500,
    "organic_horizon": 6000,
    "mineral_soil": 1000,
}
"""By pool. The organic horizon's allows for about ten metres of peat."""
IMPOSSIBLE_T_C_PER_HA = 10_000
"""A density above this, in any pool, cannot be one of carbon in tonnes a hectare."""
