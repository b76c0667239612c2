"""Sizes past which work is refused at once, all far above real use."""

from floodcarbon.errors import InputError

TABLE_BYTES = 300_000_000
TABLE_ROWS = 3_000_000
TABLE_CELLS = 30_000_000
STUDY_BYTES = 1_000_000
UNZIPPED_BYTES = 4_000_000_000
UNZIPPED_WORKBOOK_BYTES = 500_000_000
OVERLAY_CELLS = 20_000_000_000
EDGE_CELLS = 30_000_000
TERRAIN_CELLS = 400_000_000
WATERSHED_CELLS = 100_000_000
GRID_CELLS = 50_000_000
CLASSES = 5_000
RANGED_VALUES = 100_000
SITES = 100_000
LOCAL_VARIANCE_SITES = 3_000
DRAWS = 100_000
YEARS = 1_000
DRAW_YEARS = 20_000_000
DAMS = 100_000
RESERVOIR_YEARS = 20_000_000
LEVELS = 100
WORKERS = 256
BUFFER_M = 50_000
OUTLINE_SPAN_M = 3_000_000


def require_within(amount: float, limit: float, what: str, remedy: str) -> None:
    """Refuse `amount` of `what` when it is past `limit`."""
    if amount > limit:
        raise InputError(f"{what}: {amount:,.0f} is past the limit of {limit:,.0f}. {remedy}")
