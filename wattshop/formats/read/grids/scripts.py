"""Whether a few words, read in some code page, are what their script allows."""

import re
import unicodedata

from wattshop.formats.read import words as vocabulary

_WESTERN_SIGNS = re.compile("[\xa0£¥§©«®°±²³·»¼½¾\xd7÷€\u2018-\u201e\u2013\u2014…•™]")
_INSIDE_A_WORD = re.compile("[A-Za-z][^ A-Za-z][a-z]{2}")
_JOINERS = re.compile("[\xa0·\xd7\u2019\u2013\u2014]")
_FREQUENT_CYRILLIC = frozenset("оеаинтсрвлк")
_CYRILLIC_WORD = re.compile("[\u0400-\u045f\u0490\u0491]+")
_JAPANESE = re.compile("[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]")
_FIRST_HANGUL_ROW, _LAST_HANGUL_ROW = 0xB0, 0xC8
_LAST_COMMON_KANJI_ROW = 0x98
_COMMON_HANGUL = frozenset("".join(vocabulary.words("script.hangul")))
_COMMON_HANZI = frozenset("".join(vocabulary.words("script.hanzi")))
# The sounds of most syllables but the common ones: no tense consonant, no glide, and a simple ending.
_PLAIN_HANGUL = frozenset(unicodedata.normalize("NFD", "각넌돌룸믑빙새에저처커터퍼허"))


def decoded(words: list[bytes], encoding: str) -> list[str] | None:
    try:
        return [word.decode(encoding) for word in words]
    except UnicodeDecodeError:
        return None


def is_spelt_out(word: str) -> bool:
    """Is it long enough to be no accident, in one alphabet, and in upper, lower or title case?"""
    letters = _WESTERN_SIGNS.sub("", unicodedata.normalize("NFC", word[:100])).replace("ß", "")
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    enough = len(re.findall("[A-Za-z]", letters)) >= 2 if scripts == {"LATIN"} else len(letters) >= 3
    cased = letters[1:] == letters[1:].lower() or letters.isupper()
    return letters.isalpha() and len(scripts) == 1 and enough and cased


def is_familiar(word: str) -> bool:
    """Does it hold only what turns up alone in an id: Western, Greek and Cyrillic letters, common signs?"""
    return bool(re.fullmatch("[A-Za-zªµºÀ-ÿ\u0391-\u03c9\u0410-\u044f]*", _WESTERN_SIGNS.sub("", word)))


def is_western(word: str) -> bool:
    """Are its accented letters set among plain ones, with signs only at its edges?"""
    for part in _JOINERS.split(word):
        letters = part.strip("".join(set(_WESTERN_SIGNS.findall(part))))
        accented = [len(run) for run in re.findall("[^A-Za-z]+", letters)]
        if (letters and not letters.isalpha()) or "ƒ" in letters or max(accented, default=0) > 3:
            return False
    # Alone, a foreign character is a sign or an initial; two or more side by side are one hanzi.
    return len(word) == 1 or bool(re.search("[A-Za-z]", word))


def is_chinese(words: list[bytes]) -> bool:
    """Is most of it everyday hanzi? Cyrillic and Japanese code pages land on rarer ones."""
    text = " ".join(decoded(words, "gb18030") or [])
    codes = [character.encode("gb18030") for character in set(text) if not character.isascii()]
    # GB 2312, the core of GBK, has signs up to row A9, everyday hanzi up to D7, and then rarer ones.
    rows = [code[0] for code in codes if min(code) > 0xA0]
    everyday = [row for row in rows if row <= 0xA3 or 0xB0 <= row <= 0xD7]
    if not everyday or 3 * len(rows) < 2 * len(codes) or 2 * len(everyday) < len(rows):
        return False
    return not _INSIDE_A_WORD.search(text)


def korean_share(words: list[bytes]) -> float:
    """Return the share of common syllables; plain ones count half. Everyday hanzi have the same codes."""
    letters = {
        each for each in "".join(decoded(words, "cp949") or []) if each.isalpha() and not each.isascii()
    }
    if not letters or any(each.encode("cp949")[0] > _LAST_HANGUL_ROW for each in letters):
        return 0
    plain = sum(
        _PLAIN_HANGUL.issuperset(unicodedata.normalize("NFD", each)) for each in letters - _COMMON_HANGUL
    )
    return (len(letters & _COMMON_HANGUL) + plain / 2) / len(letters)


def may_be_any_hangul(words: list[bytes]) -> bool:
    """Are all its characters codes of hangul, and as hanzi too rare to be everyday Chinese?"""
    letters = {
        each for each in "".join(decoded(words, "gb2312") or []) if each.isalpha() and not each.isascii()
    }
    are_hangul = all(_FIRST_HANGUL_ROW <= each.encode("gb2312")[0] <= _LAST_HANGUL_ROW for each in letters)
    return are_hangul and 4 * len(letters & _COMMON_HANZI) < 3 * len(letters)


def is_japanese(data: bytes) -> bool:
    """Is most of it kana and common kanji? Their second bytes may be ASCII, so words cannot be cut out."""
    [text] = decoded([data], "cp932") or [""]
    foreign = {each for each in set(text) if not each.isascii()}
    common = [
        each
        for each in foreign
        if _JAPANESE.match(each) and each.encode("cp932")[0] <= _LAST_COMMON_KANJI_ROW
    ]
    return 2 * len(common) > len(foreign) and not re.search("[A-Za-z][^\0-\x7f][a-z]{2}", text)


def cyrillic_share(words: list[bytes], encoding: str) -> float:
    """Return the share of frequent letters, if it is words of that alphabet and not all capitals."""
    texts = [word.strip("№«»\xa0\u2013\u2014") for word in decoded(words, encoding) or []]
    parts = [part for text in texts for part in re.split("[№\xa0\u2013\u2014]", text) if part]
    spelt = [
        part for part in parts if _CYRILLIC_WORD.fullmatch(part) and (part[1:].islower() or part.isupper())
    ]
    if 10 * len(spelt) < 9 * len(parts) or not any(len(part) > 2 and part[1:].islower() for part in spelt):
        return 0
    # KOI8-R and Windows-1251 swap the cases, so capitals within a word do not count.
    letters = "".join(part[0].lower() + part[1:] if part.istitle() else part for part in spelt)
    return sum(each in _FREQUENT_CYRILLIC for each in letters) / len(letters)
