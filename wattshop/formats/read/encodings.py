"""Turns a text file's bytes into text.

Without a byte-order mark the choice is between UTF-8, GBK and Windows-1252. The statistical detectors
need prose, and a shop's table holds a handful of short ids. So each reading is tested word by word for
what its script allows, and a file that passes as two, or as none, is refused.
"""

import codecs
import json
import re
import unicodedata

from wattshop.formats.read.errors import malformed, refused, shown

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_WESTERN_SIGNS = re.compile("[\xa0£¥§©«®°±²³·»¼½¾\xd7÷€\u2018-\u201e\u2013\u2014…•™]")
_INSIDE_A_WORD = re.compile("[A-Za-z][^ A-Za-z][a-z]{2}")
_JOINERS = re.compile("[\xa0·\xd7\u2019\u2013\u2014]")


def decode_text(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return a file's text. A byte-order mark outranks `encoding`."""
    detected = json.detect_encoding(data)
    if data.startswith(_MARKS) or (encoding is None and detected != "utf-8"):
        encoding = detected
    elif encoding is None:
        encoding = "utf-8" if data.isascii() else _infer(data)
        if encoding != "utf-8":
            notes.append(_inferred_note(data, encoding))
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, errors="replace")
        raise malformed(
            f"{_place(before)}: is not valid in the encoding {encoding}; save the file as UTF-8"
        ) from None


def _inferred_note(data: bytes, encoding: str) -> str:
    name = "GBK" if encoding == "gb18030" else "Windows-1252"
    sample = next(_FOREIGN_WORD.finditer(data))[0].decode(encoding, "replace")
    return f"The file was read as {name}, which gives {shown(sample)}. If that is wrong, set encoding."


def _infer(data: bytes) -> str:
    words = list(dict.fromkeys(match[0] for match in _FOREIGN_WORD.finditer(data)))
    if (as_utf8 := _decoded(words, "utf-8")) is not None:
        # Some hanzi are valid UTF-8 by chance: the GBK bytes of 炉 also spell a macron.
        stray = not any(map(_is_spelt_out, as_utf8)) and not all(map(_is_familiar, as_utf8))
        return "gb18030" if stray and _decoded(words, "gb2312") and _is_chinese(words) else "utf-8"
    as_western = _decoded(words, "cp1252") or []
    western = bool(as_western) and all(map(_is_western, as_western)) and not _UTF8_SEQUENCE.search(data)
    chinese = _is_chinese(words)
    if western and (not chinese or all(map(_is_spelt_out, as_western))):
        return "cp1252"
    if chinese and not western:
        return "gb18030"
    word = next(word for word in words if _decoded([word], "utf-8") is None)
    start = next(match.start() for match in _FOREIGN_WORD.finditer(data) if match[0] == word)
    place = _place(data[:start].decode("latin-1"))
    valid = [text for each in words for text in _decoded([each], "utf-8") or []]
    if 2 * len(valid) >= len(words) and any(map(_is_spelt_out, valid)):
        raise malformed(
            f"{place}: is in another encoding than the rest of the file, which is UTF-8; type it again"
        )
    raise refused(
        f"{place}: the encoding is not UTF-8, and is ambiguous: the text is "
        f"{shown(word.decode('cp1252', 'replace'))} in windows-1252 and "
        f"{shown(word.decode('gb18030', 'replace'))} in gbk; set encoding, or save the file as UTF-8"
    )


def _decoded(words: list[bytes], encoding: str) -> list[str] | None:
    try:
        return [word.decode(encoding) for word in words]
    except UnicodeDecodeError:
        return None


def _is_spelt_out(word: str) -> bool:
    """Is it long enough to be no accident, in one alphabet, and in upper, lower or title case?"""
    letters = _WESTERN_SIGNS.sub("", unicodedata.normalize("NFC", word[:100])).replace("ß", "")
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    enough = len(re.findall("[A-Za-z]", letters)) >= 2 if scripts == {"LATIN"} else len(letters) >= 3
    cased = letters[1:] == letters[1:].lower() or letters.isupper()
    return letters.isalpha() and len(scripts) == 1 and enough and cased


def _is_familiar(word: str) -> bool:
    """Does it hold only what turns up alone in an id: Western, Greek and Cyrillic letters, common signs?"""
    return bool(re.fullmatch("[A-Za-zªµºÀ-ÿ\u0391-\u03c9\u0410-\u044f]*", _WESTERN_SIGNS.sub("", word)))


def _is_western(word: str) -> bool:
    """Are its accented letters set among plain ones, with signs only at its edges?"""
    for part in _JOINERS.split(word):
        letters = part.strip("".join(set(_WESTERN_SIGNS.findall(part))))
        accented = [len(run) for run in re.findall("[^A-Za-z]+", letters)]
        if (letters and not letters.isalpha()) or max(accented, default=0) > 3:
            return False
    # Alone, a foreign character is a sign or an initial; two or more side by side are one hanzi.
    return len(word) == 1 or bool(re.search("[A-Za-z]", word))


def _is_chinese(words: list[bytes]) -> bool:
    """Is most of it everyday hanzi? Cyrillic, Japanese and Korean code pages land on rarer ones."""
    text = " ".join(_decoded(words, "gb18030") or [])
    codes = [character.encode("gb18030") for character in set(text) if not character.isascii()]
    # GB 2312, the core of GBK, has signs up to row A9, everyday hanzi up to D7, and then rarer ones.
    rows = [code[0] for code in codes if min(code) > 0xA0]
    everyday = [row for row in rows if row <= 0xA3 or 0xB0 <= row <= 0xD7]
    if not everyday or 3 * len(rows) < 2 * len(codes) or 2 * len(everyday) < len(rows):
        return False
    hangul = len(rows) >= 12 and max(rows) <= 0xC8
    return not hangul and not _INSIDE_A_WORD.search(text)


def _place(before: str) -> str:
    lines = re.split("\r\n|\r|\n", before)
    separators = max(lines[-1].count(separator) for separator in ",;\t")
    return f"row {len(lines)}, column {separators + 1}"
