"""Which legacy code page a text is in. docs/sheet-rules.md has the order in which drayd decides.

charset-normalizer needs more text than most sheets have: one short name is well-formed in half a dozen code pages. So
it judges last, after the words that drayd knows and after each script's rules of spelling.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

Known = Callable[[str], int]
"""How many words beyond ASCII a reader recognises in a text, such as headers and terminals' names."""

SAMPLE_CHARACTERS = 100_000
MOST = 0.9
"""The share of a text that must be ordinary. The rest may be a rare character or a slip."""
TELLING_CHARACTERS = 3
"""Fewer different ones than this say nothing by how common they are."""
GREEK_LETTERS = 10
"""A shorter Cyrillic name often passes for Greek."""
LIBRARY_BYTES, LIBRARY_LEAD = 24, 0.1
"""With this many bytes beyond ASCII, the library decides if one reading is less garbled than all others by this."""

_BEYOND_ASCII = re.compile(r"[^\0-\x7f]+")
_WESTERN_SIGNS = "\xa0€‚„…‘’“”•–—™£§©«®°±²³´·»½×№"
_EASTERN_SIGNS = "\u3000、。，：；（）【】「」／－～〜・·—–―…‘’“”※№％＃＊．！？"
_COMMON_HANGUL = frozenset(
    "가각간갈감강개거건검게격견결경계고곡골공과관광교구국군권규그극근글금급기긴길김나난날남내너네넬년노녹논뉴는늘능니다단달담"
    "당대더덕데델도독돌동두드들등디라락란람랑래랜량러런레렉력련령로록론롱료루류르른를리린림립마막만말망매머먼메면명모목몬무문"
    "물미민밀바박반발방배백버번범법베벨변별보복본봉부북분불브블비빅빈사산삼상새생서석선설성세센션소속손송수숙순슈스슬승시식신"
    "실심싱아악안알암압앙애야약양어언업없에엔엘여역연열영예오옥온올와완왕외요용우운울움원월웨위유육윤율은을음의이익인일임입있"
    "자작잔장재저적전절점접정제조족종주준중즈증지직진질집차착참창채책처천철청체초총최추축출충츠치카칸캐커컨컴케코콜콤크클키킹"
    "타탄태택터테텍토톤통트특티틴파판팬퍼페편평포폴표품프플피픽필하학한할함합항해행향허험헤혁현협형호혼홍화확환활황회효후휴흥희히"
)
_HALF_WIDTH_KANA = re.compile(r"(?:(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｱ-ﾜ])[ｧ-ｮ]?ｰ?[ｯﾝ]?)+")


def likely_pages(data: bytes, known: Known, among: Iterable[str] = ()) -> list[str]:
    """One code page if it is clear; otherwise those that stay possible, if any."""
    readings: dict[str, str] = {}
    for page in among or _SPELLING:
        with suppress(UnicodeError):
            readings[page] = data.decode(page)[:SAMPLE_CHARACTERS]

    def distinct(pages: Iterable[str]) -> list[str]:
        first = {readings[page]: page for page in sorted(pages, key=lambda page: page == "cp1252")}
        return list(first.values())

    scores = {page: known(text) for page, text in readings.items()}
    best = [page for page in readings if scores[page] == max(scores.values())]
    if len(pages := distinct(best)) == 1 and (scores[pages[0]] or among):
        return pages
    ordinary = distinct(page for page in best if page not in _SPELLING or _SPELLING[page](readings[page]))
    ordinary = _without_unlikely(ordinary, readings)
    return ordinary if len(ordinary) == 1 else _by_library(data, ordinary or pages) or ordinary


def _without_unlikely(pages: list[str], readings: dict[str, str]) -> list[str]:
    """Korean and both kinds of Chinese share most of their codes, and so do the two Latin pages."""
    unlikely = {"cp1250"} if "cp1252" in pages and not _RARE_IN_THE_WEST.search(readings["cp1252"].lower()) else set()
    if pages == ["cp1253"] and len(_letters(readings["cp1253"])) < GREEK_LETTERS:
        unlikely.add("cp1253")
    if "cp949" in pages and len(syllables := set(_letters(readings["cp949"]))) >= TELLING_CHARACTERS:
        common = len(syllables & _COMMON_HANGUL) / len(syllables)
        unlikely |= {"gb18030", "cp950"} if common >= 0.8 else {"cp949"} if common <= 0.4 else set()
    if {"cp950", "gb18030"} <= set(pages) and len(letters := set(_letters(readings["cp950"]))) >= TELLING_CHARACTERS:
        # Two in five of Big5's characters end in an ASCII byte, and none of the common ones in GB18030.
        unlikely.add("gb18030" if any(char.encode("cp950")[-1] < 0x80 for char in letters) else "cp950")
    return [page for page in pages if page not in unlikely]


def _by_library(data: bytes, pages: list[str]) -> list[str]:
    from charset_normalizer import from_bytes  # Slow to import, and seldom needed.

    words = b" ".join(dict.fromkeys(re.findall(rb"[@-~]*[\x80-\xff][@-\xff]*", data[:SAMPLE_CHARACTERS])))
    if not pages or sum(byte > 0x7F for byte in words) < LIBRARY_BYTES:
        return []
    garbled = {page: found.chaos for page in pages if (found := from_bytes(words, cp_isolation=[page]).best())}
    best = [page for page in garbled if garbled[page] < min(garbled.values()) + LIBRARY_LEAD]
    return best if len(best) == 1 else []


def _letters(text: str) -> list[str]:
    """Those beyond ASCII, without punctuation and full-width forms of ASCII."""
    found = "".join(_BEYOND_ASCII.findall(text))
    return [char for char in found if char not in _EASTERN_SIGNS and not "！" <= char <= "～"]


def _mostly(verdicts: Iterable[object]) -> bool:
    found = list(map(bool, verdicts))
    return sum(found) >= MOST * len(found)


def _within(char: str, page: str, first: int, last: int) -> bool:
    """Each national standard puts its common characters in one range of codes."""
    return first <= int.from_bytes(char.encode(page, "ignore")) <= last


def _stands_apart(text: str) -> bool:
    """An accented letter and its neighbour, misread, are a wide character within a Latin word."""
    runs = list(_BEYOND_ASCII.finditer(text))
    return _mostly(len(run[0]) > len(re.findall("[A-Za-z]", _around(run))) for run in runs)


def _around(run: re.Match[str]) -> str:
    return run.string[max(0, run.start() - 1) : run.start()] + run.string[run.end() : run.end() + 1]


def _is_big5(char: str) -> bool:
    return _within(char, "big5", 0xA440, 0xC67E)


def _is_chinese(text: str) -> bool:
    letters = _letters(text)
    if any(len(char.encode("gb18030")) == 4 for char in letters) and _SPELLING["cp1252"](text):
        return True  # It has codes for all of Unicode, of a form that no other page has.
    simplified = _mostly(_within(char, "gb2312", 0xB0A1, 0xD7F9) for char in letters)
    return _stands_apart(text) and (simplified or _mostly(map(_is_big5, letters)))


def _is_traditional_chinese(text: str) -> bool:
    return _stands_apart(text) and _mostly(map(_is_big5, _letters(text)))


def _is_korean(text: str) -> bool:
    return _stands_apart(text) and _mostly(_within(char, "euc_kr", 0xB0A1, 0xC8FE) for char in _letters(text))


def _is_japanese(text: str) -> bool:
    """Most bytes are half-width kana, so those count only in well-formed words that have a voicing or length mark."""
    if re.search("[ﾞﾟｰ]", text):
        text = _HALF_WIDTH_KANA.sub("カナ", text)
    common = ("ぁ" <= char <= "ー" or _within(char, "shift_jis", 0x889F, 0x9872) for char in _letters(text))
    return _stands_apart(text) and _mostly(common)


def _has_kana(text: str) -> bool:
    return bool(re.search("[ぁ-ー]{2}", text)) and _is_japanese(text)


def _is_alphabet(word: str, commonest: str, text: str) -> bool:
    """Words in one alphabet and a regular case, more than half of whose letters are its commonest."""
    plain = re.sub(f"[{_WESTERN_SIGNS}]", " ", text)
    words = [found for found in re.findall(r"[A-Za-z\x80-\U0010ffff]+", plain) if not found.isascii()]
    letters = "".join(words).lower()
    regular = (re.fullmatch(word, one.lower()) and (one.isupper() or one[1:] == one[1:].lower()) for one in words)
    return len(letters) > 2 and _mostly(regular) and 2 * sum(char in commonest for char in letters) > len(letters)


def _is_latin(letters: str, misspelt: str, text: str) -> bool:
    """Accented letters come a few at a time, inside words."""

    def is_ordinary(run: re.Match[str]) -> bool:
        accented = [char for char in run[0].lower() if char not in _WESTERN_SIGNS]
        in_word = len(run[0]) == 1 or "\xa0" in run[0] or any(char.isalpha() for char in _around(run))
        return len(accented) <= 3 and all(char in letters for char in accented) and in_word

    return not re.search(misspelt, text) and all(map(is_ordinary, _BEYOND_ASCII.finditer(text)))


_is_cyrillic = partial(_is_alphabet, "(?![ыьъ])(?!.*[^аеёиоуыэюяіїєь]{5})[а-яёіїєґ]+", "оеаинтсрвлкмі")
_NOT_WESTERN = r"[Œœ](?![uiUIldns])|[£³][^\W\d]{2}|[a-z][£³][a-z]|[À-ÿ]{3}|[a-zà-ÿ]Ÿ"
_RARE_IN_THE_WEST = re.compile(r"ñ(?![aeiouáéíóú])|[ìùò]\w|[èêæ][aeiouáíy]|ø[eií]|ê[bdgkp]|ý|\bè\w|è[kn]\b|[sc]tê|iê")
"""What Polish and Czech look like in the Western page."""
_SPELLING: dict[str, Callable[[str], bool]] = {
    "gb18030": _is_chinese,
    "cp950": _is_traditional_chinese,
    "cp949": _is_korean,
    "cp932": _is_japanese,
    "euc_jp": _has_kana,
    "cp1251": _is_cyrillic,
    "koi8_r": _is_cyrillic,
    "cp866": _is_cyrillic,
    "cp1253": partial(_is_alphabet, "(?!.*[^αεηιουωά-ίό-ώ]{4})[ά-ώ]+", "αοιετσςνηυρπκάέίό"),
    "cp1252": partial(_is_latin, "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿßœšžºª", _NOT_WESTERN),
    "cp1250": partial(_is_latin, "áâăäąćčçďđéěęëíîĺľłńňóôöőŕřśšşťţúůüűýźžżß", "[a-z][À-ÖØ-Þ]"),
}
