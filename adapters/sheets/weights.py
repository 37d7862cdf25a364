"""The weight of one box, from a cell that may be in tonnes or kilograms, and for one box or for a whole row."""

import re

from adapters.formats.numbers import AmbiguousNumber, DecimalMark, quoted, read_number
from adapters.formats.sizes import folded

LIGHTEST_T, HEAVIEST_T = 1.5, 45
"""No empty container is lighter, and no laden one is rated higher. A reading outside these is the wrong one."""
_UNITS = {
    "kg": r"kgs?|kgm|kilo(?:gram)?s?|公斤|千克|кг",
    "lb": r"lbs?|pounds|磅",
    "t": r"m?ts?|tons?|tonnes?|tne|吨|噸|톤",
}
_TONNES = {"kg": 0.001, "lb": 0.00045359237, "t": 1.0}
UNIT = re.compile(f"(?<![a-z])(?:{'|'.join(f'(?P<{name}>{words})' for name, words in _UNITS.items())})(?![a-z])")
_EACH = re.compile(r"per |each|/ ?(?:box|unit|c)|av(?:era)?g|单|單|每|平均")
_TOTAL = re.compile(r"total|sum|合计|合計|总计|總計")
_GROSS_OR_TOTAL = re.compile("[总總]")


def unit_in(text: object) -> str | None:
    return found.lastgroup if (found := UNIT.search(folded(text))) else None


def says_whose(header: object) -> bool:
    """Whether it says that a weight is one box's or the row's."""
    return any(pattern.search(folded(header)) for pattern in (_EACH, _TOTAL, _GROSS_OR_TOTAL))


def may_be_total(header: object) -> bool:
    return says_whose(header) and not _EACH.search(folded(header))


def read_weight(value: object, header: object, boxes: int, decimal: DecimalMark | None) -> float | None:
    """In tonnes. None for 0, which stands for not weighed. Raises ValueError unless just one reading is a box's."""
    unit, heading = unit_in(value) or unit_in(header), folded(header)
    numbers = _numbers(UNIT.sub("", folded(value)).strip() if isinstance(value, str) else value, decimal)
    if not any(numbers):
        return None
    shared_by = {boxes} if _TOTAL.search(heading) else {1, boxes} if _GROSS_OR_TOTAL.search(heading) else {1}
    readings = {
        round(number * _TONNES[name] / among, 3)
        for number in numbers
        for name in ([unit] if unit else ["t", "kg"])
        for among in ({1} if _EACH.search(heading) else shared_by)
    }
    likely = sorted(tonnes for tonnes in readings if LIGHTEST_T <= tonnes <= HEAVIEST_T)
    if len(likely) == 1:
        return likely[0]
    if likely:
        both = " or ".join(f"{tonnes:g} t" for tonnes in likely)
        raise ValueError(f"{quoted(value)} may mean {both} a box; head the column Weight per box or Total weight")
    remedy = "; if it is the row's, head the column Total weight" * (boxes > 1 and shared_by == {1})
    given = f"{quoted(value)}{f' in {unit}' * bool(unit)}"
    raise ValueError(f"{given} is not the weight of a box, from {LIGHTEST_T} to {HEAVIEST_T} t{remedy}")


def _numbers(value: object, decimal: DecimalMark | None) -> list[float]:
    try:
        return [read_number(value, decimal)]
    except AmbiguousNumber:
        return [read_number(value, "point"), read_number(value, "comma")]
