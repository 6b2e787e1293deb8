"""From a file's bytes to its text."""

import codecs
import re

from geostudy.errors import InputError
from geostudy.files.findings import Account

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD = 2000  # bytes or characters from which the kind of a file is judged
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x0c]")
_LINE_END = re.compile("\r+\n?|[\x85\u2028\u2029]")


def decode(content: bytes, encoding: str | None, name: str, notes: list[str], key: str = "") -> str:
    """Text with plain line ends. With no `encoding` or mark it is UTF-8, or else Windows-1252.

    A note on the encoding calls the file `name`, and concerns the scenario's `key`.
    """
    known = encoding or _evident_encoding(content[:_HEAD])
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f'the encoding {known!r:.40} is not known; try "cp1252" or "utf-8"') from None
    except UnicodeError:
        if known:
            raise InputError(f"is not {known} text; save it as UTF-8, or give its encoding") from None
        text = content.decode("cp1252", errors="replace")
        Account(notes, key, name).assumed(
            f"{name} is not UTF-8 and is read as Windows-1252⟦; the key encoding names another⟧."
        )
    text = text.rstrip("\x00\x1a\r\n")
    if len(re.findall("[\x00-\x08]", text[:_HEAD])) > 2:
        raise InputError("is neither text nor a workbook; save it as CSV or xlsx")
    return _LINE_END.sub("\n", _INVISIBLE.sub("", text))


def _evident_encoding(head: bytes) -> str | None:
    """From a byte-order mark, or from the zero bytes that UTF-16 puts beside Latin letters."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return codec
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None
