"""The bytes of a text file as UTF-8, whatever they were saved in."""

import codecs
import re

from prognostics.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 200_000


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str]:
    """The text with plain line ends, and the name of the code page if one had to be guessed."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    known = marked or _wide(data) or ("utf-8" if _decodes(data, "utf-8") else encoding)
    guessed = "" if known else _code_page(data)
    codec = encoding if encoding and not marked and known != "utf-8" else known or guessed
    if not (codec == "utf-8" and data.isascii()):
        try:
            data = data.decode(codec).replace("\ufeff", "").encode()
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}, line {line}: the text is not valid {codec}. The file may be cut short or "
                "joined from two. Save it again as UTF-8, or name its encoding with --encoding."
            ) from None
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError(
            f"{name} is not a text table, a workbook or Parquet; or it is damaged or still being "
            "copied. Save it as CSV, xlsx, xls, Parquet or JSON Lines."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guessed


def _wide(data: bytes) -> str | None:
    """UTF-16 without its mark shows in the zero half of each ASCII letter."""
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(data: bytes, codec: str) -> bool:
    try:
        return data.isascii() or bool(data.decode(codec))
    except UnicodeDecodeError:
        return False


def _code_page(data: bytes) -> str:
    """Detectors need more foreign text than a log has, so the two usual pages are tried first."""
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    sample = data[data.rfind(b"\n", 0, start) + 1 :][:_SAMPLE]
    as_utf8 = re.sub("[\x00-\x7f]", "", sample.decode("utf-8", "replace"))
    if b"\x00" in sample or as_utf8.count("\ufffd") < len(as_utf8) / 5:
        return "latin-1" if b"\x00" in sample else "utf-8"  # binary or damaged: the caller says so
    foreign = re.sub("[\x00-\x7f]", "", sample.decode("cp949", "replace"))
    everyday = sum(len(letter.encode("euc-kr")) == 2 for letter in re.findall("[가-힣]", foreign))
    if everyday > 0.7 * len(foreign):
        return "cp949"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) > 2 for run in runs) <= len(runs) / 10 and _decodes(data, "cp1252"):
        return "cp1252"  # accents come singly, amid ASCII letters

    from charset_normalizer import from_bytes

    best = from_bytes(data[: start + _SAMPLE].rpartition(b"\n")[0] or data).best()
    return best.encoding if best else "utf-8"
