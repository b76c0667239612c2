"""The text of a file, in the encoding that it shows or that the user names."""

import codecs

from floodcarbon.common import mention
from floodcarbon.common.findings import DEFAULT, STATED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.errors import InputError
from floodcarbon.io.sources import conventions
from floodcarbon.questions.of_files import Encoding

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD_BYTES = 200
_LEAST_UTF16_NUL_SHARE = 0.25
_TOO_SHORT_TO_UNPAD_BYTES = 4


def unicode_shown(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or UTF-16 by its many NUL bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_HEAD_BYTES]
    if head.count(0) > len(head) * _LEAST_UTF16_NUL_SHARE:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def is_unicode(content: bytes) -> bool:
    """Return whether some bytes are text in UTF-8, UTF-16 or UTF-32."""
    return _decoded(content, unicode_shown(content) or "utf-8") is not None


def decode(content: bytes, name: Input) -> str:
    """Return a file's text.

    A file that is not Unicode is read in the encoding that the user gave, else as Windows-1252.
    """
    unpadded = content.rstrip(b"\0")  # a logger fills its last block with NUL bytes
    may_be_utf16_or_32 = b"\0" in unpadded or unpadded.startswith((b"\xff", b"\xfe"))
    if not may_be_utf16_or_32 and len(unpadded) > _TOO_SHORT_TO_UNPAD_BYTES:
        content = unpadded
    given = Encoding.given(name)
    has_mark = content.startswith(tuple(_BYTE_ORDER_MARKS))
    encoding = known_encoding(given) if given and not has_mark else unicode_shown(content)
    text = _decoded(content, encoding or "utf-8")
    if text is None and encoding is None:
        text = _decoded(content, legacy_encoding(name))
    elif text is not None and not content.isascii():
        shown = (encoding or "utf-8").removesuffix("-sig")
        Encoding.record(name, shown, STATED, f"Its bytes show it to be {shown.upper()}.")
    if text is None:
        raise InputError(
            f"{name} is not readable text, and not UTF-8. Save it as UTF-8, or give "
            f"{mention.files.encoding}."
        )
    return text


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        text = content.decode(encoding)
    except UnicodeError:
        return None
    return None if "\0" in text else text.lstrip("\ufeff")


def legacy_encoding(name: Input) -> str:
    """Return the encoding of text that is not Unicode: the user's, else Windows-1252."""
    if given := Encoding.given(name, conventions().answer("encoding")):
        return known_encoding(given)
    evidence = "It is not UTF-8, and was read as Windows-1252. Names may be garbled."
    return Encoding.record(name, "cp1252", DEFAULT, evidence, other="cp1250", alert=Alert.ALWAYS)


def known_encoding(encoding: str) -> str:
    """Return an encoding's name as both Python and GDAL know it."""
    try:
        return codecs.lookup(encoding).name.replace("iso8859", "iso-8859")
    except LookupError as error:
        raise InputError(f"Unknown encoding '{encoding}'. Try cp1252 or cp1250.") from error
