"""What a header means. It is taken apart into known words, and all of them count, those in brackets too."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache
from typing import Literal, NamedTuple

from adapters.formats.sizes import SIZE, folded, read_size
from adapters.sheets.weights import UNIT
from adapters.sheets.words import WORDS
from solver.problem import Direction

LONGEST_HEADER = 80


class Fit(IntEnum):
    """Of two columns for one field, the lower counts."""

    TAUGHT = 0
    EXACT = 1
    PLAIN = 2
    LOOSE = 3
    STAND_IN = 4


class Meaning(NamedTuple):
    field: str
    """A `Column` of the configuration, or `amount`, `total`, or `other` for what only looks like a field.

    `sized` counts boxes of one size. What `type`, `vgm` and `bare` are, only their cells can tell.
    """
    fit: Fit = Fit.PLAIN
    part: Literal["date", "time"] | None = None
    """Where the header says only one of the two, the other may have a column of its own."""
    remark: str = ""
    """What else it says, and drayd does not understand."""
    direction: Direction | None = None
    """Where it is for only one."""
    ends_day: bool = False
    """Whether a date without a time lasts until that day's end."""


def header_key(header: str) -> str:
    """Without case, spacing or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", header).casefold())


_SENSES = {header_key(word): frozenset(sense.split()) for sense, words in WORDS.items() for word in words.split(",")}
_LONGEST_WORD = max(map(len, _SENSES))
_BRACKETS = re.compile(r"[(\[【](.*?)[)\]】]")
_SCRIPTS = re.compile(r"[a-zà-ž]+|[а-яё]+|\d+|[^a-zà-žа-яё\d]+")
_SIZE = re.compile(rf"(?<![a-z\d:.]){SIZE}(?![\d:])")
_OF_BOXES = {"box", "container", "amount", "export", "import"}
_TRAITS = {"size", "type", "weight", "vgm", "each", "lot", "awaits", "direction"}
_OPENING, _CLOSING = {"opens", "start"}, {"cutoff", "end"}


@lru_cache(maxsize=4096)
def _senses(key: str) -> list[frozenset[str]] | None:
    """Those of the fewest words that spell the key."""
    spelt: dict[int, list[frozenset[str]]] = {0: []}
    for end in range(1, len(key) + 1):
        starts = (at for at in range(max(0, end - _LONGEST_WORD), end) if at in spelt and key[at:end] in _SENSES)
        if ways := [[*spelt[at], _SENSES[key[at:end]]] for at in starts]:
            spelt[end] = min(ways, key=len)
    return spelt.get(len(key))


def meaning_of(header: object) -> Meaning | None:
    if header in (20, 40):
        return Meaning("sized")
    return _meaning(header) if isinstance(header, str) and len(header) <= LONGEST_HEADER else None


def size_in(header: object) -> str | None:
    """Such as 20' or 40hc."""
    return found[0] if (found := _SIZE.search(folded(header))) else None


@lru_cache(maxsize=4096)
def _meaning(header: str) -> Meaning | None:
    """Cut-off / Last free day is for both directions."""
    text = folded(header.replace("_", " "))
    if re.fullmatch(r"i ?/ ?e|e ?/ ?i|[进進] ?/ ?出口?", text):
        return Meaning("direction")
    if text == "送箱":  # Beside 提箱. With a time or a count, it speaks of the gate.
        return Meaning("bare", Fit.LOOSE, direction="export")
    if found := _with_size_or_unit(text):
        return found
    found, halves = _by_words(text), [_by_words(half) for half in text.split("/")]
    if (
        found
        and len(halves) == 2
        and {one and (one.field, one.direction == "import") for one in halves}
        == {(found.field, True), (found.field, False)}
    ):
        return found._replace(direction=None)
    return found


def _with_size_or_unit(text: str) -> Meaning | None:
    """Such as Import 20', Weight (kg) or 40ft weight."""
    size, rest = size_in(text), _SIZE.sub(" ", text, 1)
    has_unit, bare = bool(UNIT.search(rest)), UNIT.sub(" ", rest)
    spelt = [_senses(part) for part in parts_of(bare)]
    if not (size or has_unit) or None in spelt:
        return None
    senses = set[str]().union(*(word for words in spelt for word in words or ()))
    is_weight = senses & {"weight", "vgm"} or (not senses and not size and len(text.strip("() ")) > 1 and text != "mt")
    if is_weight and senses <= {"weight", "vgm", "each", "total", "box", "container", "export", "import"}:
        return Meaning(f"weight_{read_size(size)}" if size else "weight", direction=_direction(senses))
    is_count = size and not has_unit and senses <= _OF_BOXES
    return Meaning("sized", direction=_direction(senses)) if is_count else None


def _direction(senses: set[str]) -> Direction | None:
    if "import" in senses:
        return None if "export" in senses else "import"
    return "export" if senses & {"export", "gate", "customs"} else None


def _by_words(text: str) -> Meaning | None:
    """A part in brackets or in another script may be unknown. It is a translation, or else a remark."""
    parts = [part for piece in (_BRACKETS.sub("", text), *_BRACKETS.findall(text)) for part in parts_of(piece)]
    words = [word for part in parts for word in _senses(part) or ()]
    senses, remark = set[str]().union(*words), " ".join(part for part in parts if _senses(part) is None)
    if not any(map(_senses, parts_of(_BRACKETS.sub("", text)))):
        return None
    for word in re.findall(r"\w+", text) if remark else ():  # As in "Cut-off (VGM submission)".
        senses |= _SENSES.get(header_key(word), frozenset()) & {"other", "customs", "vgm", "weight", "import"}
    if "other" in senses:
        return Meaning("other")
    if senses & _TRAITS or senses in ({"export"}, {"import"}, {"export", "import"}):
        return _trait(senses)
    found = _time(senses) or _name(senses, words) or _count(senses) or _calendar(senses)
    if not found or (found.field in ("date", "slot") and re.search(r"\d", remark)):
        return None
    if "import" in senses and (found.field, found.part) == ("slot", "time"):  # An export's empty box is picked up too.
        return Meaning("other")
    direction = None if found.field == "terminal" and "import" not in senses else _direction(senses)
    return found._replace(remark=remark, direction=direction, ends_day="free" in senses)


def _trait(senses: set[str]) -> Meaning:
    """What sets boxes apart. With any other word, as in VGM cut-off or Vessel size, it is about something else."""
    own = senses - _OF_BOXES - {"code", "number"}
    if own <= {"direction", "type"} and ("direction" in own or {"export", "import"} <= senses):
        return Meaning("direction")
    if not own:
        return Meaning("bare", Fit.LOOSE, direction=_direction(senses))
    if own <= {"size", "type"}:
        return Meaning("size", Fit.EXACT) if "size" in own else Meaning("type")
    if own <= {"weight", "vgm", "each", "total"} and own & {"weight", "vgm"}:
        return Meaning("weight" if "weight" in own else "vgm", direction=_direction(senses))
    return Meaning(own.pop() if own in ({"lot"}, {"awaits"}) else "other")


def parts_of(text: str) -> list[str]:
    return _SCRIPTS.findall(header_key(text))


def _time(senses: set[str]) -> Meaning | None:
    opening, closing = senses & _OPENING, senses & _CLOSING
    part: Literal["date", "time"] | None = None
    if ("date" in senses) != ("time" in senses):
        part = "date" if "date" in senses else "time"
    if "wait" in senses:
        return Meaning("gate_wait_min")
    if "issued" in senses:
        return Meaning("issued_at", part=part)
    if senses & {"amount", "quota", "teu", "number", "total"} or not (opening or closing):
        return None
    if opening and closing:
        return Meaning("slot")
    if "customs" in senses:
        return Meaning("cutoff", Fit.STAND_IN, part) if closing else Meaning("other")
    if "gate" in senses and not senses & {"slot", "appointment"}:
        return Meaning("opens" if opening else "cutoff", Fit.EXACT, part)
    named = next(name for name in ("opens", "cutoff", "start", "end") if name in senses)
    return Meaning(named, part=part)


def _name(senses: set[str], words: list[frozenset[str]]) -> Meaning | None:
    if senses & {"amount", "quota", "teu", "date", "time", "slot", "box", "container", "total", "customs"}:
        return None
    if {"vessel", "voyage"} <= senses:
        is_reversed = words.index(frozenset({"voyage"})) < words.index(frozenset({"vessel"}))
        return Meaning("voyage_vessel" if is_reversed else "vessel_voyage")
    if "voyage" in senses:
        return Meaning("voyage", Fit.EXACT if "export" in senses else Fit.LOOSE if "terminal" in senses else Fit.PLAIN)
    if "vessel" in senses:  # Carriers' schedules have the English name.
        fit = Fit.EXACT if "english" in senses else Fit.LOOSE if "local" in senses else Fit.PLAIN
        return Meaning("vessel", Fit.STAND_IN if senses & {"code", "number"} else fit)
    return Meaning("terminal") if "terminal" in senses and "gate" not in senses else None


def _count(senses: set[str]) -> Meaning | None:
    if "quota" in senses or ("amount" in senses and senses & {"appointment", "slot"}):
        return Meaning("quota", Fit.STAND_IN if "teu" in senses else Fit.PLAIN)
    if "teu" in senses:
        return Meaning("boxes", Fit.STAND_IN)
    if senses & {"date", "time", "slot"}:
        return None
    if senses & {"box", "container"} and senses & {"number", "code"} and "amount" not in senses:
        return Meaning("containers")
    if "box" in senses or ("amount" in senses and senses & {"container", "gate", "export", "import"}):
        return Meaning("boxes")
    named = {"amount": "amount", "container": "containers", "total": "total"}
    return next((Meaning(field) for sense, field in named.items() if sense in senses), None)


def _calendar(senses: set[str]) -> Meaning | None:
    if senses & {"terminal", "vessel", "voyage", "number", "code", "customs"}:
        return None
    if "date" in senses and "time" not in senses:
        return Meaning("date")
    if "slot" in senses:
        return Meaning("slot")
    return Meaning("slot", Fit.LOOSE, "time") if "time" in senses else None


def is_known(header: str) -> bool:
    """Whether all its words are, even if they name no field."""
    return len(header) <= LONGEST_HEADER and bool(_senses(header_key(header)))


def is_total(header: object) -> bool:
    """Such as Total, or Total places."""
    parts = parts_of(header) if isinstance(header, str) and len(header) <= LONGEST_HEADER else []
    return any("total" in word for part in parts for word in _senses(part) or ())


_ZONE = r"(?<![a-z])(utc|gmt)(?![a-z])", "times are the yard's, unless each has its own offset"
_TEU = r"[tf]eu|дфэ", "drayd counts boxes"
_OTHER_UNITS = {
    **dict.fromkeys(("opens", "cutoff", "start", "end", "slot", "date", "issued_at", "title"), _ZONE),
    **dict.fromkeys(("boxes", "quota", "import_quota"), _TEU),
    "unit": (r"(?:(?:[单單]位|단위|\bunits?) ?[:：]|\bin|[(（]) ?[tf]eus?(?![a-z])", _TEU[1]),
    "gate_wait_min": (r"\b(h|hrs?|hours?|s|secs?|seconds?|std|ч)\b|小时|秒|\((시간|時間)\)", "waits are in minutes"),
}


def other_unit(header: object, field: str) -> str | None:
    """Why a header's unit or time zone cannot be left unread."""
    pattern, rule = _OTHER_UNITS.get(field, (None, None))
    found = pattern and re.search(pattern, str(header), re.IGNORECASE)
    return f"it says {found[0]}, but {rule}" if found else None
