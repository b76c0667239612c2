"""The command `gather`: which servers it will ask, and a study for each dam."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import shapely

from floodcarbon.common import mention, names
from floodcarbon.common.notices import Progress, note, recording
from floodcarbon.errors import InputError
from floodcarbon.gathering import cover, soil, terrain, weather
from floodcarbon.gathering.draft import require_room
from floodcarbon.gathering.many_dams import gather_each
from floodcarbon.gathering.one_dam import draft_study
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.web import Web
from floodcarbon.io.crs import WGS84
from floodcarbon.io.vectors.places import read_place
from floodcarbon.portfolios.reading import read_dams
from floodcarbon.runner.assumptions import settle_assumptions
from floodcarbon.spatial.ground import to_degrees
from floodcarbon.study.schema import Request

_ADDRESSES = (terrain.bucket(30), terrain.bucket(90), cover.ADDRESS, soil.ADDRESS, weather.ADDRESS)


class Gathered(NamedTuple):
    """What a gathering wrote, and what it has to say."""

    path: Path
    """The study, or for many dams their list."""
    warnings: list[str]
    notes: list[str]
    is_whole: bool
    """False if something could not be gathered."""


def gather(
    folder: Path,
    request: Request,
    *,
    overwrite: bool,
    announce: Callable[[str], None],
    on_progress: Progress | None = None,
) -> Gathered:
    """Write a study and its inputs to a folder. `announce` is told the servers beforehand."""
    place = _place_of(request)
    meter = _Meter(on_progress)
    web = meter.web = Web(meter.on_activity)
    with recording(meter.on_step) as record:
        source = request.gather.dams
        listed = None if source is None else read_dams(source, request, can_draw_pools=True)
        settle_assumptions(record, {}, None, None)
        require_room(folder, overwrite=overwrite)
        servers = names.in_words(dict.fromkeys(map(web.server_of, _ADDRESSES)))
        announce(f"This will contact {servers}. The requests show roughly where the reservoir is.")
        if listed:
            path, is_whole = gather_each(Remote(web), listed, request, folder, overwrite=overwrite)
        else:
            draft = draft_study(Remote(web), request, place)
            path, is_whole = draft.save(folder, overwrite=overwrite), draft.is_whole
        note(f"{web.bytes_read / 1e6:,.1f} MB were downloaded.")
    return Gathered(path, record.warnings, record.notes, is_whole)


def _place_of(request: Request) -> tuple[float, float] | None:
    """Return the dam's longitude and latitude, or None for an outline or a list of dams.

    Settings that do not go together are refused.
    """
    reservoir, at = request.reservoir, request.gather.at
    if sum(given is not None for given in (at, reservoir.outline, request.gather.dams)) != 1:
        raise InputError(
            f"Give one of {mention.gather.at} for a planned dam, {mention.reservoir.outline} for "
            f"an existing reservoir, and {mention.gather.dams} for many."
        )
    if at is None:
        if reservoir.height_m is not None and reservoir.outline is not None:
            raise InputError(f"{mention.reservoir.height_m} goes with {mention.gather.at}.")
        return None
    if (reservoir.level_m is None) == (reservoir.height_m is None):
        raise InputError(
            f"Give one of {mention.reservoir.level_m} and {mention.reservoir.height_m}."
        )
    if request.depth.model_fields_set:
        raise InputError("A planned dam's depths come from the terrain. Leave out the depths.")
    if isinstance(at, tuple) and (abs(at[0]) > 180 or abs(at[1]) > 90):
        raise InputError(
            f"{mention.gather.at} is {at[0]:g},{at[1]:g}, which is no place on Earth. Give the "
            "longitude and then the latitude, in degrees."
        )
    point, crs = read_place(at, WGS84, "dam")
    if not isinstance(point, shapely.Point):
        raise InputError(f"{mention.gather.at} must be one point.")
    longitude, latitude = to_degrees(crs, point.x, point.y)
    return round(float(longitude), 7), round(float(latitude), 7)


class _Meter:
    """Adds the megabytes so far, and any wait, to the messages of progress."""

    web: Web

    def __init__(self, on_progress: Progress | None) -> None:
        self._on_progress, self._share, self._step = on_progress, 0.0, ""

    def on_step(self, share: float, message: str) -> None:
        """Report that a step has begun, after this share of the work."""
        self._share, self._step = share, message
        self.on_activity("")

    def on_activity(self, remark: str) -> None:
        """Report the bytes read so far, or else a remark such as a wait for a busy server."""
        if self._on_progress:
            message = remark or f"{self._step} ({self.web.bytes_read / 1e6:,.0f} MB so far)"
            self._on_progress(self._share, message)
