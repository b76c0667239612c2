"""An analyser's files, found in a folder or in zips and recognised by their content."""

import csv
import hashlib
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from floodcarbon.campaign.readings.analysers.automatic_chambers import read_closures
from floodcarbon.campaign.readings.analysers.clocks import times_of
from floodcarbon.campaign.readings.analysers.formats import FORMATS, Format
from floodcarbon.campaign.readings.analysers.recording import Recording
from floodcarbon.campaign.readings.field_tables import PURE_GAS_PPM
from floodcarbon.common import limits, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import INFERRED, STATED
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import note, used_file
from floodcarbon.common.quantities import GASES, Array
from floodcarbon.errors import InputError
from floodcarbon.fluxes.chambers.deployment import WETTEST_PPM
from floodcarbon.io.sources import (
    conventions,
    gunzipped,
    is_path,
    locate,
    matching,
    require_known_answers,
    require_sound_archive,
)
from floodcarbon.questions.of_field_work import Analyser, FaultFlags, Moisture

_HEAD_BYTES = 20_000
_CELLS_SEARCHED_FOR_COMMAS = 5000
_PLAIN_TABLE = "table"
_PPM_PER_STATED = {"ppb": 1e-3, "ppm": 1.0, "vol-%": 1e4, "%": 1e4}
_SHORTEST_WHOLE_ROW = 0.9
"""An unfinished last row is dropped if it is shorter than this share of the row before."""


def read_recordings(source: Source, near: Array, *, is_dry: bool = False) -> list[Recording]:
    """Return the recordings in a file, folder or zip, or an empty list for a plain table.

    The times of a log (`near`) settle a file's order of day and month. `is_dry` says that the gases
    need no correction for water vapour.
    """
    if not is_path(source):
        return []
    location = locate(source)
    path, formats = location.path, _formats_meant(location.name)
    is_collection = not path.is_file() or path.suffix.lower() == ".zip"
    recordings, unrecognised, digests = [], [], set()
    for name, content in _contents(path):
        layout = _format_of(_text(content[:_HEAD_BYTES]), formats)
        digest = hashlib.sha256(content).digest()
        if layout is None:
            unrecognised.append(name)
        elif digest not in digests:  # a day often comes both zipped and not
            digests.add(digest)
            require_known_answers(location.name)
            member = location.name.called(name)
            evidence = f"Its line of column names is that of {layout.name}."
            Analyser.record(
                member, layout.name, STATED, evidence, other=_PLAIN_TABLE, subject=layout.name
            )
            moisture = Moisture.given(member, "dry" if is_dry else None)
            if layout.time:
                recordings += _parsed(member, _text(content), layout, near, moisture)
            else:
                recordings += read_closures(member, _text(content), layout.name, moisture)
    is_named = 0 < len(formats) < len(FORMATS)
    if (is_collection or digests or is_named) and not recordings:
        makers = formats[0].name if is_named else known_makers()
        raise InputError(f"{path} holds no readings of a known analyser ({makers}).")
    if is_collection and unrecognised:
        note(
            f"{path.name}: {names.listing(unrecognised, 6)} are no analyser's files, and "
            "were not read."
        )
    return recordings


def known_makers() -> str:
    """Return the names of the analysers whose files can be read, listed for a message."""
    return names.listing(dict.fromkeys(layout.name for layout in FORMATS), len(FORMATS))


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each file at a path, unpacking zip and gzip files."""
    if path.is_file():
        files = [path]
    elif path.is_dir():
        files = sorted(path.rglob("*"))
    else:
        files = matching(path)
    for file in files:
        if not file.is_file() or file.name.startswith("."):
            continue
        limits.require_within(
            file.stat().st_size, limits.TABLE_BYTES, f"Bytes in {file}", "Split it."
        )
        used_file(file.resolve())
        name = file.relative_to(path).as_posix() if path.is_dir() else file.name
        if file.suffix.lower() != ".zip":
            yield name, gunzipped(file.read_bytes(), file)
            continue
        require_sound_archive(file, limits.UNZIPPED_BYTES)
        with zipfile.ZipFile(file) as archive:
            for member in archive.infolist():
                inner = PurePosixPath(member.filename)
                if not member.is_dir() and not inner.name.startswith("."):
                    yield PurePosixPath(name).with_name(inner.name).as_posix(), archive.read(member)


def _text(content: bytes) -> str:
    """Decode a file, dropping the NUL bytes or the signature in which it may end.

    Bytes that cannot be decoded are replaced, since only names and units may be beyond ASCII.
    """
    text = content.decode(
        "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
    )
    return (
        text.replace("\0", "")
        .partition("-----BEGIN PGP")[0]
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )


def _formats_meant(name: Input) -> Sequence[Format]:
    """Return the formats to try: all, or the one that the user names, or none for a plain table."""
    if (given := Analyser.given(name)) is None:
        return FORMATS
    given = names.choose(given, [*(layout.name for layout in FORMATS), _PLAIN_TABLE], "analyser")
    return [layout for layout in FORMATS if layout.name == given]


def _format_of(head: str, formats: Sequence[Format]) -> Format | None:
    return next(
        (layout for layout in formats if re.search(layout.header, head, re.MULTILINE)), None
    )


def _parsed(
    name: Input, text: str, layout: Format, near: Array, moisture: str | None
) -> list[Recording]:
    """Return a file of rows as one recording, or an empty list if it has no readings."""
    lines = text.split("\n")
    start = next(index for index, line in enumerate(lines) if re.search(layout.header, line))
    header = [
        unicodedata.normalize("NFKC", cell).strip(" ;")
        for cell in re.split(layout.separator, lines[start].strip())
    ]
    is_row = re.compile(layout.row).match
    rows = [line.strip() for line in lines[start + 1 :] if is_row(line)]
    if (
        len(rows) > 1
        and not text.endswith("\n")
        and is_row(lines[-1])
        and len(rows[-1]) < _SHORTEST_WHOLE_ROW * len(rows[-2])
    ):
        rows.pop()  # cut short when the power went
    if not rows:
        note(f"{name} holds no readings.")
        return []
    sheet = _Sheet(
        name,
        header,
        rows,
        layout,
        lines[start + 1].split("\t") if "DATAU" in lines[start + 1] else [],
    )
    times, closures = times_of(
        name, [sheet.text(pattern) for pattern in layout.time], layout.date_order, near
    )
    if layout.closure_mark:
        marks = np.cumsum([line.strip() == layout.closure_mark for line in lines[start + 1 :]])
        closures = marks[[bool(is_row(line)) for line in lines[start + 1 :]]][: len(rows)]
    gases, dry = sheet.gases(moisture)
    head = "\n".join(lines[: start + 1])
    precision_ppm = next(
        (ppm_by_gas for mark, ppm_by_gas in layout.precision_ppm.items() if re.search(mark, head)),
        {},
    )
    return [Recording(name, layout.name, times, gases, dry, sheet.water(), precision_ppm, closures)]


class _Sheet:
    """The columns of an analyser's file that its format needs, found by their patterns."""

    def __init__(
        self, name: Input, header: list[str], rows: list[str], layout: Format, units: list[str]
    ) -> None:
        self._name, self._header, self._layout, self._units = name, header, layout, units
        wanted = [*layout.time, layout.water, *(layout.sound or ())[:1], "Unit", "Compensation"]
        wanted += [pattern.format(gas=gas) for gas in GASES for pattern in (layout.dry, layout.wet)]
        used = [
            i
            for i, cell in enumerate(header)
            if any(re.fullmatch(str(pattern), cell) for pattern in wanted if pattern)
        ]
        width = max(len(header), len(re.split(layout.separator, max(rows, key=len))))
        self._cells = pd.read_csv(
            io.StringIO("\n".join(rows)),
            sep=layout.separator,
            names=range(width),
            usecols=used,
            dtype=str,
            skipinitialspace=True,
            quoting=csv.QUOTE_NONE,
            on_bad_lines="skip",
        )

    def _position(self, pattern: str) -> int | None:
        return next(
            (i for i, cell in enumerate(self._header) if pattern and re.fullmatch(pattern, cell)),
            None,
        )

    def text(self, pattern: str) -> pd.Series:
        """Return the cells of the first column whose name matches a pattern."""
        if (position := self._position(pattern)) is None:
            raise InputError(
                f"{self._name} seems to be of {self._layout.name}, but has no column {pattern}."
            )
        return self._cells[position].fillna("").str.strip()

    def _beside(self, position: int, offset: int, title: str) -> str:
        """Return the first cell `offset` columns to the right, if that column is headed `title`.

        Gasmet follows each quantity with its unit, and with whether it is wet or dry.
        """
        has_column = self._header[position + offset : position + offset + 1] == [title]
        return str(self._cells[position + offset].iloc[0]).strip() if has_column else ""

    def _ppm(self, position: int, quantity: str) -> Array:
        """Return a column in ppm, converted from the unit that the file or its format states."""
        in_name = re.search("pp[mb]", self._header[position])
        stated = (
            "".join(self._units[position : position + 1])
            or self._beside(position, 1, "Unit")
            or (in_name and in_name[0])
        )
        if stated and stated not in _PPM_PER_STATED:
            raise InputError(
                f"{self._name} gives {quantity} in '{stated}'. Set the analyser to ppm."
            )
        factor = _PPM_PER_STATED[stated] if stated else self._layout.ppm_per_unit.get(quantity, 1.0)
        cells = self._cells[position]
        if "," in "".join(cells.head(_CELLS_SEARCHED_FOR_COMMAS).dropna()):
            conventions().answer("decimal")  # no analyser marks thousands, so a comma is decimal
            cells = cells.str.replace(",", ".")
        return np.asarray(pd.to_numeric(cells, errors="coerce").to_numpy(float) * factor)

    def _is_sound(self) -> Array | bool:
        """Return which rows to use: those that the analyser does not mark as faulty."""
        keeps_all = FaultFlags.given(self._name) == "keep"
        if keeps_all or not self._layout.sound or self._position(self._layout.sound[0]) is None:
            return True
        column, all_is_well = self._layout.sound
        is_sound = np.asarray(pd.to_numeric(self.text(column), errors="coerce") == all_is_well)
        if not is_sound.all():
            evidence = (
                f"{(~is_sound).sum():,} of its {len(is_sound):,} readings have a {column} other "
                f"than {all_is_well:g}, and were left out as faults."
            )
            FaultFlags.record(self._name, "drop", INFERRED, evidence)
        return is_sound

    def gases(self, moisture: str | None) -> tuple[dict[str, Array], frozenset[str]]:
        """Return each gas in ppm, and which are dry. `moisture` is the user's answer to that."""
        layout, ppm_by_gas, dry = self._layout, {}, set()
        is_sound, is_stated = self._is_sound(), bool(layout.dry and layout.wet)
        for gas in GASES:
            as_dry, as_wet = (
                self._position(name.format(gas=gas)) for name in (layout.dry, layout.wet)
            )
            takes_wet = as_dry is None or (moisture == "moist" and as_wet is not None)
            if (position := as_wet if takes_wet else as_dry) is None:
                continue
            ppm = self._ppm(position, gas)
            ppm_by_gas[gas] = np.where(is_sound & (ppm > 0) & (ppm < PURE_GAS_PPM), ppm, np.nan)
            compensation = self._beside(position, 2, "Compensation")
            is_stated |= bool(compensation)
            if moisture == "dry" or (moisture is None and (not takes_wet or compensation == "dry")):
                dry.add(gas)
        if not ppm_by_gas:
            raise InputError(
                f"{self._name} seems to be of {layout.name}, but has no CO2, CH4 or N2O."
            )
        answer = "dry" if dry else "moist"
        why = "as it states" if is_stated else f"as {layout.name} writes them"
        evidence = f"Its gases were taken as {answer}, {why}."
        Moisture.record(self._name, answer, STATED if is_stated else INFERRED, evidence)
        return ppm_by_gas, frozenset(dry)

    def water(self) -> Array | None:
        """Return water vapour in ppm, or None if the analyser has no sensor and writes zeros."""
        if (position := self._position(self._layout.water)) is None:
            return None
        ppm = self._ppm(position, "H2O")
        known = (ppm > 0) & (ppm < WETTEST_PPM)
        return np.where(known, ppm, np.nan) if known.any() else None
