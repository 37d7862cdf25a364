"""What each kind of report holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from adapters.footprints.boxes import COLUMNS, Footprint, box_rows, footprints
from adapters.footprints.period import Note, Period
from adapters.footprints.words import method, sentence
from adapters.store.ledger import Dimension, Total
from adapters.store.purchases import Comparison
from adapters.store.report import METHOD, Row, factors, footprint, rows

NOTICEABLE_KG = 0.005
"""Less is lost in a report's rounding."""
_OF_PURCHASES = (
    "Each purchase is set against the modelled fuel of its truck's trips on its days, also those outside the period.",
    "The model's error is the modelled fuel less that bought, over that bought. The trips are scaled to remove it.",
)


@dataclass
class Report:
    period: Period
    by: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    total: Row
    """It has the columns of the rows, and may have more."""
    tables: list[Sequence[str]]
    """The columns of each table that a terminal shows."""
    factors: list[Row]
    notes: list[str]
    method: list[str]


def of_trips(period: Period, by: Dimension | Literal["box"]) -> Report:
    if by == "box":
        boxes, totals, notes = boxes_of(period)
        whole = dict.fromkeys(COLUMNS) | rows(totals, by)[-1]
        whole["in_vain_kg"] = round(sum(box.in_vain_kg for box in boxes), 2)
        shown = [name for name in COLUMNS if name not in ("trip", "direction", "size", "lot", "truck", "boxes")]
        said = list(map(sentence, notes))
        return Report(period, by, COLUMNS, list(box_rows(boxes)), whole, [shown], factors(totals), said, method())
    totals = period.totals(by)
    *named, whole = rows(totals, by)
    figures = [list(row.values()) for row in named]
    of_footprint = [by, *footprint([])]
    of_co2 = [name for name in whole if name in (by, "boxes") or name not in of_footprint]
    tables: list[Sequence[str]] = [of_footprint] if by == "customer" else [of_co2, of_footprint]
    said = list(map(sentence, [*period.notes(totals), *period.purchase_notes()]))
    return Report(period, by, list(whole), figures, whole, tables, factors(totals), said, [*METHOD, *method()])


def boxes_of(period: Period) -> tuple[list[Footprint], list[Total], list[Note]]:
    """The period's boxes, the totals that they should add up to, and the notes on both."""
    boxes, totals = footprints(period.records()), period.totals("day")
    notes = [*period.notes(totals), *period.purchase_notes()]
    if (left_kg := footprint(totals)["co2e_ttw_kg"] - sum(box.ttw_kg for box in boxes)) > NOTICEABLE_KG:
        notes.append(Note("not_in_boxes", {"kg": left_kg}))
    return boxes, totals, notes


def of_purchases(period: Period) -> Report:
    """The total is of those that are applied, and has amounts only if they are in one unit."""
    applied = [one for one in period.purchases if one.status == "applied"]
    units = {one.unit for one in applied}
    whole: Row = {"truck": "total", "from": None, "to": None, "unit": None} | _amounts(None, None) | {"status": None}
    if len(units) == 1:
        bought, modelled = sum(one.purchase.amount for one in applied), sum(one.modelled for one in applied)
        whole |= {"unit": units.pop()} | _amounts(bought, modelled)
    said = list(map(sentence, period.purchase_notes()))
    listed = [list(_purchase_row(one).values()) for one in period.purchases]
    return Report(period, "purchase", list(whole), listed, whole, [list(whole)], [], said, list(_OF_PURCHASES))


def _purchase_row(one: Comparison) -> Row:
    names = {"truck": one.purchase.truck, "from": one.purchase.first_day, "to": one.purchase.last_day, "unit": one.unit}
    return names | _amounts(one.purchase.amount, one.modelled or None) | {"status": one.status}


def _amounts(bought: float | None, modelled: float | None) -> Row:
    error_pct = 100 * (modelled - bought) / bought if bought and modelled else None
    figures = {"bought": bought, "modelled": modelled, "model_error_pct": error_pct}
    return {name: value and round(value, 2) + 0.0 for name, value in figures.items()}
