"""A study's seasons."""

from floodcarbon.engine.seasons import WHOLE_YEAR, Season, require_whole_year
from floodcarbon.study.schema import Request


def seasons_of(study: Request) -> list[Season]:
    seasons = [Season(item.name, item.start, item.end) for item in study.seasons] or [WHOLE_YEAR]
    require_whole_year(seasons)
    return seasons
