"""What GDAL does not check of a Shapefile: that it is whole, and how its text is encoded."""

import struct
import zipfile
from pathlib import Path

from floodcarbon.common.findings import STATED
from floodcarbon.errors import InputError
from floodcarbon.io.encodings import known_encoding, legacy_encoding
from floodcarbon.io.sources import Location
from floodcarbon.questions.of_files import Encoding

# The language driver of a .dbf. Writers put 0x57, "ANSI", whatever their code page.
_LANGUAGE_BYTE, _UNSTATED = 29, (0x00, 0x57)


def require_whole(path: Path) -> None:
    """Refuse a Shapefile that lacks a part, or has one that is shorter than it states.

    GDAL would read a truncated Shapefile as features without geometry.
    """
    if path.suffix.lower() != ".shp":
        return
    for suffix in (".shp", ".shx", ".dbf"):
        spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
        part = next((spelling for spelling in spellings if spelling.exists()), None)
        if part is None:
            raise InputError(
                f"{path} lacks its sidecar file {spellings[0].name}. A Shapefile needs its .shx, "
                ".dbf and .prj files beside it: copy them too."
            )
        with part.open("rb") as stream:
            head = stream.read(28).ljust(28, b"\xff")
        records, header_bytes, record_bytes = struct.unpack("<IHH", head[4:12])
        stated_bytes = 2 * int.from_bytes(head[24:28], "big")
        if suffix == ".dbf":
            stated_bytes = header_bytes + records * record_bytes
        if part.stat().st_size < stated_bytes:
            raise InputError(f"{part} is truncated or damaged. Export or copy it again.")


def encoding_of(location: Location, layer: str) -> str | None:
    """Return the encoding to read a layer in; None if GDAL knows it or the text is ASCII."""
    if given := Encoding.given(location.name):
        return known_encoding(given)
    table = _sidecar(location.path, f"{layer}.dbf")
    if len(table) <= _LANGUAGE_BYTE or _sidecar(location.path, f"{layer}.cpg").strip():
        return None
    header_bytes = int.from_bytes(table[8:10], "little")
    field_names = b" ".join(
        table[offset : offset + 11].partition(b"\0")[0]
        for offset in range(32, header_bytes - 1, 32)
    )
    text = field_names + table[header_bytes:]
    if table[_LANGUAGE_BYTE] not in _UNSTATED or text.isascii():
        return None
    # A field's width may have cut a letter in two.
    as_utf8 = text.decode("utf-8", "replace")
    if as_utf8.count("\ufffd") <= Encoding.MOST_CUT_LETTERS * (len(text) - len(as_utf8)):
        return Encoding.record(location.name, "utf-8", STATED, "Its bytes show it to be UTF-8.")
    return legacy_encoding(location.name)


def _sidecar(path: Path, name: str) -> bytes:
    """Return the bytes of a file beside a .shp, in a folder or in a zip; empty if it is absent."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            matches = [
                member for member in archive.namelist() if Path(member).name.lower() == name.lower()
            ]
            return archive.read(matches[0]) if matches else b""
    folder = path if path.is_dir() else path.parent
    return next(
        (file.read_bytes() for file in folder.iterdir() if file.name.lower() == name.lower()), b""
    )
