"""Water that a register lists twice, and single bodies that sway its total."""

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import KM_PER_DEGREE, Array
from floodcarbon.common.vocabulary import POND_LIMIT_HA, REPEAT, RESERVOIR
from floodcarbon.inventories.register import Register
from floodcarbon.io.threads import in_threads
from floodcarbon.questions.of_registers import Repeats

_DOMINANT_SHARE = 0.2
_OVERLAP_SHARE = 0.01
_DOMINANT_TIMES_MEDIAN = 10
_MOST_NEIGHBOURS = 16
_COMPARED_COLUMNS = ["id", "given_id", "name", "kind", "area_ha", "flooded_year"]


def find_repeats(register: Register, among: Array, *, are_shapes: bool) -> list[pd.Series]:
    """Return the rows that repeat another by their id, and those that do so by their area.

    Each series has the id of the row that is repeated: the largest and oldest. Only the rows of the
    mask `among` are compared. Shapes that share an id are parts of one reservoir, so only their
    copies are repeats.
    """
    x, y = register.centres
    rows = register.rows[_COMPARED_COLUMNS].assign(x=x, y=y)[among]
    rows = rows.sort_values(["area_ha", "flooded_year"], ascending=[False, True], kind="stable")
    id_keys = ["given_id", "area_ha", "x", "y"] if are_shapes else ["given_id"]
    by_id = _later_of(rows[rows["given_id"] != ""], id_keys)
    rest = rows.drop(by_id.index)
    return [by_id, _later_of(rest, ["area_ha", "x", "y"]) if are_shapes else _same_area(rest)]


def settle_repeats(
    register: Register, count_once: str | None, among: Array, *, are_shapes: bool
) -> None:
    """Leave out or flag, as `count_once` says, those rows of `among` that repeat another.

    Dikes and saddle dams repeat their reservoir's row.
    """
    name, rows = register.table.name, register.rows
    count_once = Repeats.given(name, count_once)
    by_id, by_area = find_repeats(register, among, are_shapes=are_shapes)
    for rule, repeats, what in (
        ("id", by_id, "with the id of another"),
        ("area", by_area, "with the very area of a neighbour"),
    ):
        if repeats.empty:
            continue
        is_once = count_once in (rule, "area")
        register.remark(
            repeats.index,
            np.array(
                [f"It {'repeats' if is_once else 'may repeat'} {kept_id}." for kept_id in repeats],
                dtype=object,
            ),
            REPEAT if is_once else None,
        )
        text = (
            f"The register has {names.counted(len(repeats), 'row')} {what} "
            f"({names.listing(rows['id'][repeats.index], 5)}), holding "
            f"{rows['area_ha'][repeats.index].sum():,.0f} ha."
        )
        if is_once:
            note(f"{text} Repeats were left out.")
        elif count_once != "none":
            evidence = (
                f"{text} If rows repeat one reservoir, as dikes do, its water counts several times."
            )
            if count_once:
                warn(f"{evidence} Give {mention.inventory.count_once.set_to(rule)}.")
            else:
                Repeats.record(
                    name, "none", DEFAULT, evidence, other=rule, alert=Alert.ALWAYS, subject=rule
                )
    if count_once in ("id", "area") and by_id.empty and (count_once == "id" or by_area.empty):
        note(f"There is no repeat to count once. Ids are those of {mention.inventory.id_field}.")
    if register.has_outlines:
        _report_overlaps(register)


def _later_of(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Return, for each row whose `keys` equal those of an earlier row, that row's id."""
    alike = rows[rows.duplicated(keys, keep=False)]
    return (
        alike.groupby(keys, dropna=False)["id"].transform("first")[alike.duplicated(keys)].dropna()
    )


def _same_area(rows: pd.DataFrame) -> pd.Series:
    """Return, for each reservoir with the very area of an earlier neighbour, that one's id.

    Small waters often have the same round area by chance, so they are not compared.
    """
    rows = rows[(rows["area_ha"] >= POND_LIMIT_HA) & (rows["kind"] == RESERVOIR)]
    rows = rows[rows["area_ha"].duplicated(keep=False)]
    placed = rows["x"].notna()
    return pd.concat([_nearby(rows[placed]), _namesakes(rows[~placed])])


def _nearby(rows: pd.DataFrame) -> pd.Series:
    """Return, for each row within reach of an earlier one of the same area, that one's id."""
    reach_deg = Repeats.REACH * np.sqrt(rows["area_ha"] / 100) / KM_PER_DEGREE
    gaps_deg = rows.sort_values("y").groupby("area_ha")["y"].diff()
    if not (gaps_deg.reindex(rows.index) <= reach_deg).any():
        return pd.Series(dtype=object)
    from scipy.spatial import KDTree  # which is slow to load

    x, y = np.radians(rows[["x", "y"]].to_numpy().T)
    on_globe = np.column_stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])
    reach = np.radians(reach_deg.to_numpy())
    # In units of each one's reach, with a fourth axis that keeps other areas away.
    points = np.column_stack([on_globe / reach[:, None], 2 * pd.factorize(rows["area_ha"])[0]])
    near = KDTree(points).query(points, min(_MOST_NEIGHBOURS, len(rows)), distance_upper_bound=1)[1]
    first = near.reshape(len(rows), -1).min(axis=1)
    return pd.Series(rows["id"].to_numpy()[first], rows.index)[first < np.arange(len(rows))]


def _namesakes(rows: pd.DataFrame) -> pd.Series:
    """Return, for each row with no position that matches an earlier one, that one's id.

    Rows match if they share the year, the first word of the name and an area that is not round.
    """
    if rows.empty or not rows["name"].any():
        return pd.Series(dtype=object)
    word = (
        rows["name"]
        .str.casefold()
        .str.replace(r"\b(lake|lac|dam|reservoir|the)\b", "", regex=True)
        .str.extract(r"([^\W\d_]{3,})")[0]
    )
    is_exact = rows["area_ha"].map("{:.2g}".format).astype(float) != rows["area_ha"]
    return _later_of(
        rows.assign(word=word)[is_exact & word.notna()], ["area_ha", "flooded_year", "word"]
    )


def _shared_area(one: Array, other: Array) -> Array:
    return np.asarray(shapely.area(shapely.intersection(one, other)))


def _report_overlaps(register: Register) -> None:
    """Warn of outlines that overlap, because their shared water is counted twice."""
    outlines = register.geometries.copy()
    outlines[register.rows["status"] == REPEAT] = None
    first, second = shapely.STRtree(outlines).query(outlines, "intersects")
    first, second = first[first < second], second[first < second]
    shared = in_threads(_shared_area, outlines[first], outlines[second])
    much = shared > _OVERLAP_SHARE * np.minimum(
        shapely.area(outlines[first]), shapely.area(outlines[second])
    )
    if much.any():
        overlapping = np.union1d(first[much], second[much])
        register.remark(overlapping, "It overlaps another outline.")
        warn(
            f"{register.table.name}: the reservoirs "
            f"{names.listing(register.rows['id'][overlapping])} overlap each other, and the shared "
            "water counts in each, so the total is too high. Remove the overlaps."
        )


def report_dominant(reservoirs: pd.DataFrame, may_be_lake: pd.Series | bool = True) -> None:
    """Warn of single water bodies that make a large share of the total emissions.

    Among few water bodies a large share is natural, so it must also dwarf the others.
    """
    tonnes = reservoirs["t_co2e_per_yr"].dropna().abs()
    top = tonnes.nlargest(4)
    if len(tonnes) < 3 or not tonnes.sum():
        return
    stands_out = top > max(_DOMINANT_SHARE * tonnes.sum(), _DOMINANT_TIMES_MEDIAN * tonnes.median())
    for position, t_co2e_per_yr in top[(stands_out & may_be_lake)[top.index]].items():
        row = reservoirs.loc[position]
        called = f"{row['name']} ({row['id']})" if row["name"] else row["id"]
        warn(
            f"{called} makes {t_co2e_per_yr / tonnes.sum():.0%} of the total, "
            f"with {row['area_ha']:,.0f} ha. "
            "Check its area. A regulated natural lake may not count as flooded land: leave it "
            f"out, or give {mention.inventory.water_before_field}."
        )
