"""Which code page a text is in, from whether its words could be words of some language.

Statistical detectors need paragraphs, and a log may hold two foreign names.
"""

import re
import unicodedata
from collections.abc import Sequence

_ALPHABETS = {
    "cp1252": (
        "äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúü", "áàâãçéêíóôõúü", "àèéìíòóùúïüç", "æøåé", "åäöéšž",
        "õäöüšž", "áéëïóöü",
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâîû",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}  # fmt: skip
_SCRIPTS = {
    "cp1251": ("[а-яёіїєґўјљњћџђ]+", "[аеёиоуыэюяіїє]"),  # noqa: RUF001
    "cp1253": ("[ΐά-ώ]+", "[αεηιουωάέήίόύώ]"),
}
"""Its letters, and its vowels."""
_EVERYDAY = {
    "cp949": ("euc-kr", (0xA1, 0xA3), (0xB0, 0xC8)),
    "cp932": ("cp932", (0x81, 0x83), (0x88, 0x98)),
    "gbk": ("gb2312", (0xA1, 0xA3), (0xB0, 0xD7)),
    "big5": ("big5", (0xA1, 0xA2), (0xA4, 0xC6)),
}
"""Each national standard lists its signs and its common characters under these leading bytes."""
PAGES = ("cp949", *_ALPHABETS, *_SCRIPTS, "cp932", "gbk", "big5")
_BETWEEN_WORDS = "[’´–—·×°€…\xa0\xad]|(?<![A-Za-z])(?:[µØ£¥]|[kcm]?m[²³])(?![a-z]{3})"  # noqa: RUF001
_BEFORE, _AFTER = "«»„“”‘‚•§¿¡±№½¼¾", "«»“”‘ºª©®™²÷"  # noqa: RUF001
_MOST_WORDS, _LEAST_SOUND = 500, 0.75


def likely_pages(sample: bytes) -> list[str]:
    """Those under which nearly every word could be one, best first. One alone settles it."""
    words = list(
        dict.fromkeys(re.findall(rb"[^\x00-\x3f]*[\x80-\xff][^\x00-\x3f]*", _tidy(sample)))
    )
    scores = {page: _soundness(words[:_MOST_WORDS], page) for page in PAGES}
    best = max(scores.values())
    sound = [page for page in PAGES if scores[page] >= max(_LEAST_SOUND, best - 0.03)]
    if "cp949" in sound and _is_ordinary_korean(sample.decode("cp949", "ignore")):
        return ["cp949"]
    if "cp1252" in sound:
        return ["cp1252"]
    # Icelandic is left out above, or Turkish would pass for it.
    if sound and set(sound) <= set(_ALPHABETS):
        icelandic = re.fullmatch(
            "[\x00-\x7fáðéíóúýþæö]*", sample.decode("cp1252", "replace").lower()
        )
        sound += ["cp1252"] * bool(icelandic)
    by_text = {sample.decode(page, "replace"): page for page in reversed(sound)}
    return [page for page in sound if page in by_text.values()]


def _tidy(sample: bytes) -> bytes:
    """Without its long runs of plain letters, which would make the search for words quadratic."""
    return re.sub(rb"([\x40-\x7f]{20})[\x40-\x7f]+", rb"\1", sample)


def _soundness(words: Sequence[bytes], page: str) -> float:
    texts = [word.decode(page, "replace") for word in words]
    parts = [part for text in texts for part in re.split(r"[@\[-`{-~]", text) if not part.isascii()]
    test = _is_east_asian if page in _EVERYDAY else _is_spelt
    return sum(test(part, page) for part in parts) / max(len(parts), 1)


def _is_spelt(word: str, page: str) -> bool:
    """Signs may stand beside a word, but one within it is a letter of another page."""
    parts = re.split(_BETWEEN_WORDS, word)
    return all(_is_word(re.sub(f"^[{_BEFORE}]+|[{_AFTER}]+$", "", part), page) for part in parts)


def _is_word(word: str, page: str) -> bool:
    small = word.replace("İ", "i").lower()
    if word.isascii():
        return True
    if not word.isalpha() or re.search("lU", _cases(word)):
        return False
    if page in _SCRIPTS:
        letters, vowels = _SCRIPTS[page]
        sayable = word.isupper() or len(word) < 3 or bool(re.search(vowels, small))
        return sayable and bool(re.fullmatch(letters, small)) and not re.search("ς.|^[ьъы]", small)
    marked = re.sub("[a-z]", "", small)
    if len(marked) == len(small) > 2 or re.search("^è[aeiou]|[aeiou]è[aeiou]|^ß|ì.", small):
        return False
    return any(set(marked) <= set(alphabet) for alphabet in _ALPHABETS[page])


def _cases(word: str) -> str:
    """Of the marked letters and their neighbours, where a capital cannot follow a small letter."""
    return "".join(
        "l" if letter.islower() else "-" if letter.isascii() else "U"
        for letter in word.replace("ß", "-")
    )


def _is_east_asian(word: str, page: str) -> bool:
    standard, *leads = _EVERYDAY[page]
    for letter in re.sub("[\x00-\x7f]", "", word):
        code = letter.encode(standard, "replace")
        if len(code) != 2 or not any(low <= code[0] <= high for low, high in leads):
            return False
    # A lone character amid letters is an accent that has swallowed its neighbour.
    return not re.search("[A-Za-z][^\x00-\x7f][A-Za-z]|^[^\x00-\x7f][a-z]", word)


def _is_ordinary_korean(text: str) -> bool:
    """Other languages read as Korean give syllables at random, of which about half are rare."""
    syllables = [unicodedata.normalize("NFD", each) for each in set(re.findall("[가-힣]", text))]
    common = "[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎᄏᄐᄑᄒ][ᅡᅢᅥᅦᅧᅨᅩᅪᅬᅭᅮᅯᅱᅲᅳᅴᅵ][ᆨᆫᆯᆷᆸᆼ]?"
    return sum(bool(re.fullmatch(common, each)) for each in syllables) >= 0.66 * len(syllables) > 0
