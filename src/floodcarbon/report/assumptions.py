"""The assumptions that a reader should check: those that were inferred or defaulted."""

import pandas as pd

from floodcarbon.common.findings import TO_CHECK
from floodcarbon.common.inputs import THE_RESERVOIR


def to_check(assumptions: pd.DataFrame | None) -> pd.DataFrame:
    """Return the rows to check, with those first that change the result most."""
    if assumptions is None:
        return pd.DataFrame(columns=["input", "evidence", "to_change"])
    rows = assumptions[assumptions["basis"].isin(TO_CHECK)].drop_duplicates(["input", "evidence"])
    return rows.sort_values("largest_change_percent", ascending=False, kind="stable")


def lines_to_check(assumptions: pd.DataFrame | None, warnings: list[str]) -> list[str]:
    """Return a sentence for each assumption to check that no warning already tells."""
    lines = []
    for row in to_check(assumptions).itertuples():
        if not any(row.evidence in warning for warning in warnings):
            about = "" if row.input == THE_RESERVOIR else f"{row.input}: "
            change = f'"{row.to_change}"' if "|" in row.to_change else row.to_change
            lines.append(f"{about}{row.evidence} To change: {change}")
    return lines
