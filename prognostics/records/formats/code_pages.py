"""The code pages in which a later export's names are matched to those on record."""

PAGES = (
    "cp949",
    "cp1252",
    "cp1250",
    "cp1254",
    "cp1257",
    "cp1251",
    "cp1253",
    "cp932",
    "gbk",
    "big5",
)
