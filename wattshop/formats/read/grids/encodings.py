"""Turns a text file's bytes into text.

Without a byte-order mark the choice is between UTF-8 and the code pages. The statistical detectors need
prose, and a shop's table holds a handful of short ids. So each reading is tested word by word for what its
script allows, and a file that passes as two, or as none, is asked about.
"""

import codecs
import json
import re

from wattshop.formats.read.errors import malformed, shown
from wattshop.formats.read.grids import scripts
from wattshop.formats.read.grids.scripts import decoded, is_chinese, is_familiar, is_spelt_out, is_western
from wattshop.formats.read.report import Report

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_NAMES = {
    "cp1252": "Windows-1252",
    "gb18030": "GBK",
    "cp949": "CP949",
    "cp932": "Shift_JIS",
    "cp1251": "Windows-1251",
    "koi8-r": "KOI8-R",
    "cp866": "CP866",
    "cp1250": "Windows-1250",
    "cp950": "Big5",
}
_CYRILLIC = ("cp1251", "koi8-r", "cp866")
_SURELY_KOREAN, _HARDLY_KOREAN, _SURELY_CYRILLIC = 0.85, 0.7, 0.5
"""Shares of common letters."""
_FEWEST_HANGUL = 4
"""Fewer syllables can all be common ones by chance."""
_MOST_WORDS = 20_000


def decode_text(data: bytes, encoding: str | None, report: Report) -> str:
    """Return a file's text. A byte-order mark outranks `encoding`."""
    detected = json.detect_encoding(data)
    if data.startswith(_MARKS) or (encoding is None and detected != "utf-8"):
        encoding = detected
    elif encoding is None:
        encoding = "utf-8" if data.isascii() else _infer(data, report)
        if encoding != "utf-8":
            report.note(
                f"The file was read as {_NAMES[encoding]}, which gives {shown(_sample(data, encoding))}. "
                "If that is wrong, set encoding."
            )
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, errors="replace")
        raise malformed(
            f"{_place(before)}: is not valid in the encoding {encoding}; save the file as UTF-8"
        ) from None


def _sample(data: bytes, encoding: str) -> str:
    start = next(_FOREIGN_WORD.finditer(data)).start()
    return re.split(r'[,;|"\t\r\n]', data[start : start + 200].decode(encoding, "replace"))[0]


def _infer(data: bytes, report: Report) -> str:
    words = list(dict.fromkeys(match[0] for match in _FOREIGN_WORD.finditer(data)))
    if (as_utf8 := decoded(words, "utf-8")) is not None:
        # Some hanzi are valid UTF-8 by chance: the GBK bytes of 炉 also spell a macron.
        stray = not any(map(is_spelt_out, as_utf8)) and not all(map(is_familiar, as_utf8))
        return "gb18030" if stray and decoded(words, "gb2312") and is_chinese(words) else "utf-8"
    if len(fitting := _code_pages(data, words[:_MOST_WORDS])) == 1:
        return fitting[0]
    word = next(word for word in words if decoded([word], "utf-8") is None)
    start = next(match.start() for match in _FOREIGN_WORD.finditer(data) if match[0] == word)
    place = _place(data[:start].decode("latin-1"))
    valid = [text for each in words for text in decoded([each], "utf-8") or []]
    if 2 * len(valid) >= len(words) and any(map(is_spelt_out, valid)):
        raise malformed(
            f"{place}: is in another encoding than the rest of the file, which is UTF-8; type it again"
        )
    samples = {
        _NAMES[name].lower(): _sample(data[start:], name)
        for name in {**dict.fromkeys(fitting), **_NAMES}
        if decoded([data], name)
    }
    readings = ", ".join(f"{shown(text)} in {name}" for name, text in samples.items())
    detail = (
        f"{place}: the encoding is not UTF-8, and is ambiguous: the text is {readings}; set encoding, or "
        "save the file as UTF-8"
    )
    report.ask(
        "encoding",
        "Which of these is in the file?",
        detail,
        {name: f"{text[:40]} ({name})" for name, text in samples.items()},
    )
    raise report.refusal()


def _code_pages(data: bytes, words: list[bytes]) -> list[str]:
    """Return those in which the file makes sense."""
    as_western = decoded(words, "cp1252") or []
    western = bool(as_western) and all(map(is_western, as_western)) and not _UTF8_SEQUENCE.search(data)
    if western and all(map(is_spelt_out, as_western)):
        return ["cp1252"]
    korean, chinese = scripts.korean_share(words), is_chinese(words)
    if (
        korean >= _SURELY_KOREAN
        and not western
        and len(set("".join(decoded(words, "cp949") or []))) >= _FEWEST_HANGUL
    ):
        return ["cp949"]
    share, cyrillic = max((scripts.cyrillic_share(words, name), name) for name in _CYRILLIC)
    fits = {
        "cp1252": western,
        "gb18030": chinese,
        "cp949": korean >= _HARDLY_KOREAN or (chinese and scripts.may_be_any_hangul(words)),
        "cp932": scripts.is_japanese(data),
        cyrillic: share >= _SURELY_CYRILLIC or (share > 0 and cyrillic == "cp1251" and chinese),
    }
    return [name for name, fit in fits.items() if fit]


def _place(before: str) -> str:
    lines = re.split("\r\n|\r|\n", before)
    separators = max(lines[-1].count(separator) for separator in ",;\t")
    return f"row {len(lines)}, column {separators + 1}"
