"""Export or import, as a cell or a title says it."""

import re

from adapters.formats.numbers import quoted
from adapters.formats.sizes import folded
from adapters.sheets.headers import header_key
from solver.problem import Direction

_WORDS: dict[Direction, str] = {
    "export": "exports?|drop-?off|出口|送箱|集港|装船|裝船|수출|輸出|экспорт(?:ный)?|exprt"
    "|ausfuhr|uitvoer|exporta(?:tion|ci[oó]n|ção)|esportazione|eksport",
    "import": "imports?|pick-?up|进口|進口|提箱|提柜|提櫃|卸船|수입|輸入|импорт(?:ный)?|imprt"
    "|einfuhr|invoer|importa(?:tion|ci[oó]n|ção|zione)",
}
_SHORT: dict[str, Direction] = {
    "e": "export",
    "ex": "export",
    "exp": "export",
    "i": "import",
    "im": "import",
    "imp": "import",
}
_BY_THE_VESSEL: dict[str, Direction] = dict.fromkeys(("outbound", "ob", "出"), "export")
_BY_THE_VESSEL |= dict.fromkeys(("inbound", "ib", "进", "進"), "import")
"""At a gate, these mean the opposite."""
_OF_BOXES = "(?:full|laden|containers?|boxes|重箱|重柜|集装箱|箱)*"
_EITHER = {"in", "out", "delivery", *_BY_THE_VESSEL}


def direction_word(value: object) -> Direction | None:
    """That of a cell that says nothing else, such as Import or 进口重箱."""
    key = header_key(str(value))
    return next((one for one, words in _WORDS.items() if re.fullmatch(f"{_OF_BOXES}(?:{words}){_OF_BOXES}", key)), None)


def read_direction(value: object, *, of_a_vessel: bool = True) -> Direction:
    """Raises ValueError."""
    key = header_key(str(value))
    if found := direction_word(value) or _SHORT.get(key) or (_BY_THE_VESSEL.get(key) if of_a_vessel else None):
        return found
    if key in _EITHER:
        raise ValueError(f"{quoted(value)} may be export or import, as the gate or the vessel sees it; write which")
    raise ValueError(f"{quoted(value)} is not export or import")


def direction_in(titles: list[object]) -> Direction | None:
    """None unless they name just one."""
    text = re.sub("[进進]出口|輸出入|수출입", "进口 出口", folded(" ".join(str(title)[:500] for title in titles)))
    named = [one for one, words in _WORDS.items() if re.search(f"(?<![a-z])(?:{words})(?![a-z])", text)]
    return named[0] if len(named) == 1 else None
