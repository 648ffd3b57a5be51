"""The bytes of a text file as UTF-8, whatever they were saved in."""

import codecs
import io
import re
from itertools import islice

from prognostics.errors import InputError
from prognostics.errors.notices import say

_SAMPLE_LINES, _SAMPLE_BYTES = 5_000, 200_000
_SUPERSETS = {"Shift_JIS": "cp932", "EUC-KR": "cp949", "Big5": "cp950"}
"""The detector uses the web's names, which stand for Windows' larger code pages."""
_NONE_FITS = "cp819"
"""Latin-1, which never fails, and so ends the search before UnicodeDammit guesses wildly."""


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str]:
    """The text with plain line ends, and its code page if that was guessed."""
    guessed = ""
    if (utf16 := _utf16_order(data)) or not data.isascii():
        text, codec = _decoded(data, name, encoding, utf16)
        data = text.replace("\ufeff", "").encode()
        guessed = "" if encoding or codec.startswith("utf") else codec
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        _refuse_if_binary(data, name)
        data = data.replace(b"\x00", b" ")  # within a figure, that makes a bad row
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guessed


def _decoded(data: bytes, name: str, encoding: str | None, utf16: str | None) -> tuple[str, str]:
    """A byte-order mark or valid UTF-8 outranks ``encoding``, since an inbox may hold both."""
    from bs4.dammit import EncodingDetector, UnicodeDammit

    declared = EncodingDetector.find_declared_encoding(data[:_SAMPLE_BYTES], is_html=True)
    expected = encoding or utf16 or _guess(data)
    tried = [expected] if utf16 else ["utf-8", encoding or declared or expected, expected]
    decoded = UnicodeDammit(data, user_encodings=[*tried, _NONE_FITS])
    if (codec := decoded.original_encoding or _NONE_FITS) == _NONE_FITS:
        _refuse_if_binary(data, name)
        line = data.decode(expected, "replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(
            f"{name}, line {line}: the text is not valid {expected}. The file may be cut short or "
            + say("joined from two. Save it again as UTF-8, or name its encoding with {encoding}.")
        )
    return decoded.unicode_markup or "", codecs.lookup(codec).name


def _guess(data: bytes) -> str:
    """From the lines that are not ASCII, since the detector reads only a few MB a second."""
    from chardetng_py import detect

    lines = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(lines, _SAMPLE_LINES))
    as_utf8 = re.sub("[\x00-\x7f]", "", sample.decode(errors="replace"))
    if as_utf8.count("\ufffd") < len(as_utf8) / 5:
        return "utf-8"  # if damaged it is refused, for a code page would garble every name
    detected = detect(sample)
    return _SUPERSETS.get(detected, detected)


def _utf16_order(data: bytes) -> str | None:
    """UTF-16 without its mark passes for UTF-8, but for the zero half of each ASCII letter."""
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_if_binary(data: bytes, name: str) -> None:
    """A stray NUL is a slip in one cell. Runs of them are a failed copy, or no text at all."""
    top = data[:_SAMPLE_BYTES]
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x1f]", top))
    if b"\x00" * 8 in data or controls > max(len(top) / 15, 2):
        raise InputError(
            f"{name} is not a text table, a workbook or Parquet; or it is damaged or still "
            "being copied. Save it as CSV, xlsx, xls, Parquet or JSON Lines."
        )
