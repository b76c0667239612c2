"""A stratified design: base sites, ordered reserves, spacing and weights."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from floodcarbon.common import limits, mention
from floodcarbon.common.notices import cite, warn
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.errors import InputError
from floodcarbon.sampling import grts

_TRIES_PER_SITE = 200
_CANDIDATES_PER_BATCH = 256


@dataclass(frozen=True, kw_only=True)
class Request:
    """The sites wanted in one stratum. Existing sites, as (n, 2), count towards `count`."""

    frame: grts.Frame
    count: int
    reserves: int = 0
    existing: Array = field(default_factory=lambda: np.empty((0, 2)))
    existing_names: Sequence[str] = ()


class _Spacing:
    """Keeps sites a least distance apart, by filing them in grid cells of that width."""

    def __init__(self, distance_m: float) -> None:
        self._distance_m = distance_m
        self._cells: dict[tuple[int, int], list[Array]] = defaultdict(list)
        self.refused = 0

    def admit(self, point: Array, *, always: bool = False) -> bool:
        """Return whether a point is far enough from the others, and if so add it to them.

        With `always`, the point is added however near it lies.
        """
        if not self._distance_m:
            return True
        column, row = (int(value // self._distance_m) for value in point)
        around = product(range(column - 1, column + 2), range(row - 1, row + 2))
        near = (other for cell in around for other in self._cells.get(cell, ()))
        if not always and any(np.hypot(*(point - other)) < self._distance_m for other in near):
            self.refused += 1
            return False
        self._cells[column, row].append(point)
        return True


def draw_sites(
    requests: Mapping[str, Request], *, method: str, spacing_m: float, seed: Sequence[int]
) -> pd.DataFrame:
    """Return a row for each site: stratum, role, order, x, y, weight_ha and existing_name.

    `requests` is by stratum. The `method` "grts" gives a spatially balanced sample (Stevens and
    Olsen, 2004), and any other gives independent points. `spacing_m` is the least distance between
    two sites. Each stratum draws from `seed` and its own name.
    """
    total = sum(request.count + request.reserves for request in requests.values())
    limits.require_within(total, limits.SITES, "Sites with reserves", "Ask for fewer.")
    if method == "grts":
        cite(
            "Sampling",
            "Generalised random-tessellation stratified (GRTS) design",
            "Stevens and Olsen (2004)",
        )
    spacing = _Spacing(spacing_m)
    chosen: dict[str, list[Array]] = {
        name: list(request.existing) for name, request in requests.items()
    }
    for point in (point for points in chosen.values() for point in points):
        spacing.admit(point, always=True)
    streams = {
        name: _candidates(request, method, np.random.default_rng([*seed, *name.encode()]))
        for name, request in requests.items()
    }
    # Base sites first and strata in turn, so that none crowds out the others.
    for with_reserves in (False, True):
        wanted = {
            name: request.count + (request.reserves if with_reserves else 0)
            for name, request in requests.items()
        }
        _fill(chosen, wanted, streams, spacing)
        _require_filled(chosen, wanted, spacing_m, with_reserves)
        if spacing.refused and not with_reserves:
            warn(
                f"To keep sites {spacing_m:g} m apart, {spacing.refused} drawn points were passed "
                "over. That favours edges a little, so the weights are approximate."
            )
    return pd.concat(
        [_rows(name, request, chosen[name]) for name, request in requests.items()],
        ignore_index=True,
    )


def _candidates(request: Request, method: str, generator: np.random.Generator) -> Iterator[Array]:
    """Yield points in the order they are to be used. Later ones never change earlier ones."""
    count = request.count
    line = grts.string_cells(request.frame, count, generator)
    most_candidates = count + min(_TRIES_PER_SITE * (count + request.reserves), 3 * limits.SITES)
    order_generator, point_generator = generator.spawn(2)
    positions = (
        grts.balanced_positions(count, most_candidates, order_generator)
        if method == "grts"
        else order_generator.random(most_candidates)
    )
    base = line.points_at(positions[:count], point_generator)
    for site in request.existing:  # each takes the place of the drawn point nearest to it
        base = np.delete(base, KDTree(base).query(site)[1] if method == "grts" else 0, axis=0)
    yield from base
    for start in range(count, most_candidates, _CANDIDATES_PER_BATCH):
        yield from line.points_at(positions[start : start + _CANDIDATES_PER_BATCH], point_generator)


def _fill(
    chosen: dict[str, list[Array]],
    wanted: Mapping[str, int],
    streams: Mapping[str, Iterator[Array]],
    spacing: _Spacing,
) -> None:
    """Add points to `chosen` until each stratum has its `wanted` count or runs out of candidates.

    The strata take turns, in proportion to their counts.
    """
    turns = sorted(
        (rank / wanted[name], name)
        for name in wanted
        for rank in range(len(chosen[name]), wanted[name])
    )
    for _, name in turns:
        point = next((point for point in streams[name] if spacing.admit(point)), None)
        if point is not None:
            chosen[name].append(point)


def _require_filled(
    chosen: Mapping[str, list[Array]],
    wanted: Mapping[str, int],
    spacing_m: float,
    with_reserves: bool,
) -> None:
    """Raise an InputError if the spacing left any stratum with fewer sites than it wanted."""
    shortfalls = [
        f"{name}: {len(chosen[name])} of {count}"
        for name, count in wanted.items()
        if len(chosen[name]) < count
    ]
    if shortfalls:
        reserves_note = " (reserves included)" if with_reserves else ""
        raise InputError(
            f"Only {sum(map(len, chosen.values()))} of {sum(wanted.values())} sites"
            f"{reserves_note} fit {spacing_m:g} m apart ({'; '.join(shortfalls)}). "
            f"Ask for fewer, or lower {mention.sites.spacing_m}."
        )


def _rows(name: str, request: Request, points: list[Array]) -> pd.DataFrame:
    """Return one stratum's sites as a table. Its base sites share its area equally."""
    x, y = np.array(points).T
    is_base = np.arange(len(points)) < request.count
    area_m2 = shapely.area(request.frame.geometry)
    return pd.DataFrame(
        {
            "stratum": name,
            "role": np.where(is_base, "base", "reserve"),
            "order": np.arange(1, len(points) + 1),
            "x": x,
            "y": y,
            # A reserve stands for no area until it is used.
            "weight_ha": np.where(is_base, area_m2, 0.0) / M2_PER_HA / request.count,
            "existing_name": [
                *request.existing_names,
                *[""] * (len(points) - len(request.existing_names)),
            ],
        }
    )
