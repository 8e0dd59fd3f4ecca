"""Bytes to text: what the file marks is believed, and anything less certain is said aloud."""

import codecs
import re

from exdate.intake.readers.files import Upload
from exdate.intake.readers.limits import refusal
from ledger.faults import Fault, Place, Refused, quoted
from ledger.remedies import Message, Option

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has an accent here and there. Other scripts, read as Windows-1252, come out as
# runs of accents, or as signs in the middle of a word.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[ƒ†‡\u02c6‰¤¦¨¬¯\xb8]|[A-Za-zÀ-ÿ][¡¢£¥±³¹¼½¾¿\u201a][a-zà-ÿ]"
    r"|[ÂÃ][\xa0-\xbf]|[A-Za-z][“„][A-Za-z]"
)
_ENCODING = Option("encoding")
_WORD_BEYOND_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")


def decode(file: Upload, encoding: str | None) -> tuple[str, list[Fault]]:
    """The text, and a warning if its encoding had to be presumed."""
    marked = next((name for mark, name in _MARKS if file.content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(file.content)
    warnings: list[Fault] = []
    if marked and encoding and not encoding.lower().replace("_", "-").startswith(("utf", "u8")):
        message = Message(_ENCODING, f" was not used: the file marks itself as {marked}.")
        warnings.append(Fault(message, place=Place(file.name)))
    try:
        text = file.content.decode(known or "utf-8")
    except LookupError:
        unknown = f" {quoted(known)} is not known. Try utf-8 or cp1252."
        raise Refused(Message(_ENCODING, unknown)) from None
    except ValueError as error:
        row = file.content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known:
            invalid = f"it is not valid {known}. Save it as UTF-8, or give the right "
            raise refusal(file.name, Message(invalid, _ENCODING, "."), row) from None
        text, warnings = _western(file, row)
    if "\x00" in text:
        raise _not_text(file)
    # Files that were joined keep their marks, and DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a"), warnings


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _western(file: Upload, row: int) -> tuple[str, list[Fault]]:
    if b"\x00" in file.content:
        raise _not_text(file)
    text = file.content.decode("cp1252", "replace")
    if "\ufffd" in text or _NOT_WESTERN.search(text):
        # A few names among numbers are too little to detect a code page from.
        message = Message(
            "it is not UTF-8, and does not say which code page it is in. Save it as UTF-8, or "
            "give ",
            _ENCODING,
            ": cp1252 Western, cp1250 Central European, cp1251 Cyrillic, "
            "cp932 Japanese, gbk or big5 Chinese, cp949 Korean.",
        )
        raise refusal(file.name, message, row)
    line = text.split("\n", row)[row - 1]
    example = "".join(_WORD_BEYOND_ASCII.findall(line[:10_000])[:1])
    message = Message(
        f"it is not UTF-8, and was read as Windows-1252, which gives {quoted(example)}. "
        "If that is wrong, give ",
        _ENCODING,
        ".",
    )
    return text, [Fault(message, place=Place(file.name, row))]


def _not_text(file: Upload) -> Refused:
    return refusal(file.name, "it is not text, a workbook or Parquet. Save it as CSV or xlsx.")
