"""Whether each water body of a register is a reservoir, a pond or a canal."""

from floodcarbon.common import mention, names, vocabulary
from floodcarbon.common.findings import DEFAULT, STATED
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import header_key
from floodcarbon.inventories.register import Register, by_value
from floodcarbon.io.tables.columns import Header
from floodcarbon.io.tables.table import Table
from floodcarbon.io.tables.wanted import Named
from floodcarbon.questions.of_registers import Kind
from floodcarbon.study.schema import Request

_COLUMN = Named(("kind_field", "kind"))
_SPELLINGS = {
    vocabulary.RESERVOIR: "reservoir impoundment dam",
    "pond": "pond freshwaterpond brackishpond farmpond fishpond freshwaterorbrackishpond",
    "saline-pond": "salinepond saltpond saline",
    "canal": "canal ditch ditche canalorditch canalsandditche drain",
}
_KINDS = {word: kind for kind, words in _SPELLINGS.items() for word in words.split()}


def kind_for_all(table: Table, request: Request) -> str | None:
    """Return the kind that the user gave to every row that states none."""
    return Kind.given(table.name, request.reservoir.kind)


def _kinds_in(texts: Array) -> Array:
    return by_value(texts, lambda text: _KINDS.get(header_key(text).removesuffix("s"), ""), object)


def _kind_column(table: Table, request: Request) -> Header | None:
    """Return the column that was named; else one called kind, if it holds nothing but kinds."""
    settings = request.inventory
    if settings.kind_field or table.name.answer_to(_COLUMN.name):
        return table.choose(_COLUMN, settings.kind_field)
    if kind_for_all(table, request) or settings.ponds_under_ha:
        return None
    if (column := table.columns.literal("kind")) is None:
        return None
    texts = table.text(column, default="")
    if not texts.any() or (_kinds_in(texts) == "")[texts != ""].any():
        return None
    return table.columns.taken(column, _COLUMN, STATED, f"'{column}' gives each row's kind.")


def stated_kinds(table: Table, request: Request) -> Array | None:
    """Return each row's kind as its cell has it, or an empty text. None without such a column."""
    column = _kind_column(table, request)
    return None if column is None else _kinds_in(table.text(column, default=""))


def read_kinds(register: Register, request: Request) -> None:
    """Set each row's kind: as stated; else as given for all; else by size.

    `is_assumed` marks the rows that are reservoirs by default.
    """
    settings, table, rows = request.inventory, register.table, register.rows
    if column := _kind_column(table, request):
        kinds = _kinds_in(texts := table.text(column, default=""))
        problem = "Its kind is not reservoir, pond, saline pond, canal or ditch"
        register.fault(column, (kinds == "") & (texts != ""), problem)
        rows["kind"] = rows["kind"].mask(kinds != "", kinds)
    unsaid, for_all = rows["kind"] == "", kind_for_all(table, request)
    small = unsaid & (rows["area_ha"] < (settings.ponds_under_ha or 0))
    if settings.ponds_under_ha:
        note(
            f"{small.sum():,} water bodies under {settings.ponds_under_ha:g} ha were taken for "
            "freshwater ponds."
        )
    rows.loc[unsaid, "kind"] = for_all or vocabulary.RESERVOIR
    rows.loc[small, "kind"] = "pond"
    rows["is_assumed"] = unsaid & (not (for_all or settings.ponds_under_ha))
    if count := int(rows["is_assumed"].sum()):
        evidence = (
            f"No kind is stated in {names.counted(count, 'row')}. Such water was taken as a "
            "reservoir."
        )
        Kind.record(table.name, vocabulary.RESERVOIR, DEFAULT, evidence)


def report_small(register: Register) -> None:
    """Warn of water bodies of a pond's size that were taken as reservoirs by default."""
    rows = register.rows
    small = register.is_ok & rows["is_assumed"] & (rows["area_ha"] < vocabulary.POND_LIMIT_HA)
    if small.any():
        warn(
            f"{small.sum():,} water bodies ({rows['area_ha'][small].sum():,.0f} ha) are under "
            f"{vocabulary.POND_LIMIT_HA} ha and take the factors of reservoirs, though they "
            "usually count as ponds. "
            f"Give {mention.inventory.ponds_under_ha.set_to(str(vocabulary.POND_LIMIT_HA))}, or "
            f"{mention.inventory.kind_field}."
        )
