"""Whether a place is in the United States, where depths are usually in feet.

The outline is floodcarbon's own sketch, good to some tens of kilometres along the land borders.
"""

import shapely

_CONTIGUOUS = (
    (-125, 48.4), (-123.2, 48.3), (-123.2, 49), (-95.1, 49), (-93, 48.6), (-89.5, 48),
    (-88.4, 48.3), (-84.2, 46.5), (-82.5, 45.3), (-82.4, 43), (-83.1, 42.3), (-82.7, 41.7),
    (-79, 42.8), (-79.2, 43.5), (-76.8, 43.6), (-74.8, 45), (-71.5, 45), (-70.3, 45.9),
    (-69.2, 47.5), (-67.8, 47.1), (-67.8, 45.7), (-66.9, 44.8), (-69, 40.5), (-75, 35),
    (-79.7, 27), (-80, 24.3), (-97.1, 25.9), (-99.2, 26.4), (-101.4, 29.7), (-103.2, 29),
    (-106.5, 31.75), (-108.2, 31.75), (-108.2, 31.3), (-111.1, 31.3), (-114.8, 32.5),
    (-114.7, 32.7), (-119, 32.4), (-125, 39.5),
)  # fmt: skip
_ALASKA = (
    (-141, 71.5), (-141, 60.3), (-137.5, 58.9), (-135.5, 59.8), (-130, 56), (-130.6, 54.7),
    (-180, 51), (-168.5, 65.5), (-168.5, 71.5),
)  # fmt: skip
_HAWAII, _PUERTO_RICO = (-160.5, 18.8, -154.7, 22.4), (-67.4, 17.8, -65.2, 18.6)


def is_in_united_states(longitude: float, latitude: float) -> bool:
    """Return whether a place, in degrees, is in the fifty states or Puerto Rico."""
    parts = [
        *map(shapely.Polygon, (_CONTIGUOUS, _ALASKA)),
        *(shapely.box(*bounds) for bounds in (_HAWAII, _PUERTO_RICO)),
    ]
    return bool(shapely.contains_xy(parts, longitude, latitude).any())
