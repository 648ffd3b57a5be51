"""The bytes of a text file as UTF-8, whatever they were saved in."""

import codecs
import re

from prognostics.errors import InputError
from prognostics.records.formats.code_pages import likely_pages

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 200_000
_OTHER_SCRIPTS = ("cp949", "cp866", "cp874", "cp1255", "cp1256")
_ENOUGH_TO_DETECT = 30


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text with plain line ends, and if a code page was guessed, that and its rivals."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    known = marked or _wide(data) or ("utf-8" if _decodes(data, "utf-8") else encoding)
    guessed = [] if known else _code_pages(data)
    codec = encoding if encoding and not marked and known != "utf-8" else known or guessed[0]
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
        if _is_damaged(data):
            raise InputError(
                f"{name} is not a text table, a workbook or Parquet; or it is damaged or still "
                "being copied. Save it as CSV, xlsx, xls, Parquet or JSON Lines."
            )
        data = data.replace(b"\x00", b" ")  # within a figure, that makes a bad row
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guessed


def recoded(text: str, read_as: str, page: str) -> str:
    """What a text that was read in one code page is in another."""
    return text.encode(read_as, "replace").decode(page, "replace")


def _wide(data: bytes) -> str | None:
    """UTF-16 without its mark shows in the zero half of each ASCII letter."""
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(data: bytes, codec: str) -> bool:
    try:
        return data.isascii() or bool(data.decode(codec))
    except (UnicodeError, LookupError):
        return False


def _is_damaged(data: bytes) -> bool:
    """A stray NUL is a slip in one cell. Runs of them are a failed copy, or no text at all."""
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x1f]", data[:_SAMPLE]))
    return b"\x00" * 8 in data or controls > max(min(len(data), _SAMPLE) / 15, 2)


def _code_pages(data: bytes) -> list[str]:
    """Those that the text may be in, likeliest first."""
    declared = re.search(rb"""<[^>]*(?:charset|encoding)=["']?([\w-]+)""", data[:2000])
    if declared and _decodes(data, page := declared[1].decode()):
        return [page]
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    sample = data[data.rfind(b"\n", 0, start) + 1 :][:_SAMPLE]
    as_utf8 = re.sub("[\x00-\x7f]", "", sample.decode("utf-8", "replace"))
    if b"\x00" in sample and _is_damaged(data):
        return ["latin-1"]  # the caller says so
    if as_utf8.count("\ufffd") < len(as_utf8) / 5:
        return ["utf-8"]  # likewise
    if pages := [page for page in likely_pages(sample) if _decodes(data, page)]:
        return pages

    from charset_normalizer import from_bytes

    runs = re.findall(rb"[\x80-\xff]+", sample)
    singly = sum(len(run) > 2 for run in runs) <= len(runs) / 10  # as accents come
    detected = from_bytes(data[: start + _SAMPLE].rpartition(b"\n")[0] or data)
    found = [codecs.lookup(each.encoding).name for each in detected][:1]
    guesses = ["cp1252", "cp850", *found] if singly else [*found, *_OTHER_SCRIPTS]
    pages = [page for page in dict.fromkeys(guesses) if _decodes(data, page)] or ["utf-8"]
    return pages[:1] if len(set(runs)) >= _ENOUGH_TO_DETECT else pages
