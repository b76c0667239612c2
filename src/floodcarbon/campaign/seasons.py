"""A study's seasons."""

import numpy as np
import pandas as pd

from floodcarbon.campaign import field_sheet
from floodcarbon.common import names
from floodcarbon.common.quantities import LATEST_YEAR
from floodcarbon.engine.seasons import WHOLE_YEAR, Season, require_whole_year
from floodcarbon.io.tables.table import Table
from floodcarbon.study.schema import Request


def seasons_of(study: Request) -> list[Season]:
    """Return the study's seasons, which must cover the year. With none, the year is one season."""
    seasons = [Season(item.name, item.start, item.end) for item in study.seasons] or [WHOLE_YEAR]
    require_whole_year(seasons)
    return seasons


def seasons_and_years(study: Request, table: Table) -> pd.DataFrame:
    """Return each row's season and year. An empty season, or the year 0, stands for all."""
    seasons = [season.name for season in seasons_of(study)]
    if table.find("season") and not study.seasons:
        stray = np.array(
            [names.key(name) not in ("", "year") for name in table.text("season", default="")]
        )
        table.refuse(
            "season", stray, "has no dates. Add each season to the study under [[seasons]]"
        )
    year = table.numbers("year", default=0, minimum=0, maximum=LATEST_YEAR).astype(int)
    if year.any() and field_sheet.is_design(table):
        table.refuse("year", year == 0, "needs a year, as the other rows have")
    return pd.DataFrame({"season": table.choices("season", seasons, default=""), "year": year})
