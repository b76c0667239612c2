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
    """GDAL reads a cut Shapefile as features without geometry, so check the stated sizes."""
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
        stated = 2 * int.from_bytes(head[24:28], "big")
        if suffix == ".dbf":
            stated = header_bytes + records * record_bytes
        if part.stat().st_size < stated:
            raise InputError(f"{part} is truncated or damaged. Export or copy it again.")


def encoding_of(location: Location, layer: str) -> str | None:
    """The encoding to read a layer in; None where GDAL knows it, or the text is plain ASCII."""
    if given := Encoding.given(location.name):
        return known_encoding(given)
    table = _sidecar(location.path, f"{layer}.dbf")
    if len(table) <= _LANGUAGE_BYTE or _sidecar(location.path, f"{layer}.cpg").strip():
        return None
    header_bytes = int.from_bytes(table[8:10], "little")
    names = b" ".join(
        table[at : at + 11].partition(b"\0")[0] for at in range(32, header_bytes - 1, 32)
    )
    text = names + table[header_bytes:]
    if table[_LANGUAGE_BYTE] not in _UNSTATED or text.isascii():
        return None
    # A field's width may have cut a letter in two.
    as_utf8 = text.decode("utf-8", "replace")
    if as_utf8.count("\ufffd") <= Encoding.MOST_CUT_LETTERS * (len(text) - len(as_utf8)):
        return Encoding.record(location.name, "utf-8", STATED, "Its bytes show it to be UTF-8.")
    return legacy_encoding(location.name)


def _sidecar(path: Path, name: str) -> bytes:
    """Beside a .shp, in a folder or in a zip."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            own = [
                member for member in archive.namelist() if Path(member).name.lower() == name.lower()
            ]
            return archive.read(own[0]) if own else b""
    folder = path if path.is_dir() else path.parent
    return next(
        (own.read_bytes() for own in folder.iterdir() if own.name.lower() == name.lower()), b""
    )
