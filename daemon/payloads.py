"""The shape of everything that drayd publishes. Times are ISO 8601 with the yard's offset; days are ISO dates."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from solver.plan import Reason
from solver.problem import Direction, Dispatch

ReceiptStatus = Literal["accepted", "duplicate", "stale", "rejected"]


class CodedPayload(TypedDict):
    """A refusal or a warning. The fact `field` is the path of the field that it is about."""

    code: str
    facts: dict[str, str | int | float | list[str]]


class ReceiptPayload(TypedDict):
    """The answer to one input. `code` and `facts` say what `reason` says, and `coded_warnings` what `warnings` say.

    Where `reason` lists several problems, `problems` has them all, and `code` is that of the first.
    """

    id: str | int | None
    topic: str
    status: ReceiptStatus
    reason: str | None
    code: NotRequired[str]
    facts: NotRequired[dict[str, str | int | float | list[str]]]
    problems: NotRequired[list[CodedPayload]]
    ignored: NotRequired[list[str]]
    warnings: NotRequired[list[str]]
    coded_warnings: NotRequired[list[CodedPayload]]
    matched: NotRequired[list[str]]
    unused: NotRequired[list[str]]
    index: NotRequired[int]
    by: NotRequired[str]


class InParts(TypedDict, total=False):
    """Present only where the broker's cap has split a payload. `omitted` counts entries that fit in no part."""

    part: int
    parts: int
    omitted: int


class CallRef(TypedDict):
    terminal: str
    vessel: str
    voyage: str
    direction: Direction
    size: int
    lot: str | None


class TripPayload(CallRef):
    """One box. Trips with one `run` are one journey.

    The times are the planned ones. Once reports show how the run went, `co2_kg` counts that, and `planned_co2_kg`
    is added. The other optional fields come from forecasts and truck events.
    """

    id: str
    run: str
    truck: str
    fleet: str
    day: str
    slot_start: str
    slot_end: str
    load_at: str
    arrive_at: str
    leave_at: str
    return_at: str
    drive_min: int
    co2_kg: float
    firm: bool
    planned_co2_kg: NotRequired[float]
    container: NotRequired[str]
    terminal_wait_min: NotRequired[int]
    missed: NotRequired[bool]
    back_at: NotRequired[str]
    pinned: NotRequired[list[Literal["truck", "load_at"]]]


class StepPayload(TypedDict):
    """`trips` are the boxes that are loaded, dropped or fetched, or that come home. The yard has no `terminal`."""

    step: Literal["load", "drop", "fetch", "return"]
    at: str
    terminal: str | None
    trips: list[str]


class RunPayload(TypedDict):
    run: str
    firm: bool
    steps: list[StepPayload]


class Interval(TypedDict):
    start: str
    end: str


class BreakPayload(Interval):
    """Under `queue` it is a forecast until the driver is given it."""

    firm: bool


DutyPayload = TypedDict(
    "DutyPayload",
    {
        "truck": str,
        "fleet": str,
        "day": str,
        "start": str,
        "end": str,
        "trips": int,
        "break": BreakPayload | None,
        "breaks": list[BreakPayload],
    },
)


class UndeliveredPayload(CallRef):
    """Boxes in no trip. `replanning` marks those that wait for a solve under way.

    `detail` names the limit behind the reason, and `text` says it in English with what would help.
    """

    boxes: int
    reason: Reason
    at_risk: int
    detail: NotRequired[str]
    text: NotRequired[str]


class CallPayload(CallRef):
    """A vessel call. `delivered_before` counts its boxes on trips older than the plan's first day."""

    boxes: int
    delivered_before: int
    opens: str
    cutoff: str
    priority: int
    ready_at: str | None
    customer: str | None


class SummaryPayload(TypedDict):
    """`trips` also counts those that were in vain. `co2_kg` counts what reports show, and `planned_co2_kg` does not."""

    boxes: int
    trips: int
    undelivered: int
    trucks: int
    trucks_bound: int | None
    vehicles: int
    co2_kg: float
    planned_co2_kg: float
    co2_kg_bound: float | None
    boxes_bound: int | None
    waiting_min: int
    runs: int
    two_way_runs: int
    km: float
    empty_km: float
    co2_saved_kg: float


class TerminalPayload(TypedDict):
    id: str
    name: str


class FleetPayload(TypedDict):
    """A fleet group. `days` has those of the plan's days, and the next, on which it has other trucks or none."""

    name: str
    trucks: list[str]
    days: dict[str, list[str]]


class YardPayload(TypedDict):
    id: str
    timezone: str
    day_starts: str
    loading_min: int
    freeze_min: int
    dispatch: Dispatch
    terminals: list[TerminalPayload]
    fleet: list[FleetPayload]


class CrewGroup(TypedDict):
    fleet: str
    trucks: list[str]
    count: int


class CrewChoice(TypedDict):
    """What a crew of another size would risk."""

    trucks: int
    expected_lost: float


class CrewDay(TypedDict):
    """Whom to call in on one day. `expected_lost` counts the boxes left behind for want of a truck."""

    day: str
    groups: list[CrewGroup]
    expected_lost: float
    one_fewer: CrewChoice | None
    one_more: CrewChoice | None
    basis: str


class CrewPayload(InParts):
    """Whom to call in, for each day of the plan."""

    revision: int
    crew: list[CrewDay]


class PlanPayload(TypedDict):
    """The plan, with all that a board needs to draw it."""

    schema: int
    revision: int
    planned_at: str
    day: str
    summary: SummaryPayload
    trips: list[TripPayload]
    undelivered: list[UndeliveredPayload]
    duties: list[DutyPayload]
    calls: list[CallPayload]
    yard: YardPayload
    crew: NotRequired[list[CrewDay]]


class DispatchPayload(InParts):
    """The trips that arrive in one slot."""

    revision: int
    terminal: str
    slot_start: str
    slot_end: str
    trips: list[TripPayload]


_TruckFields = TypedDict(
    "_TruckFields",
    {
        "revision": int,
        "truck": str,
        "trips": list[TripPayload],
        "break": BreakPayload | None,
        "duties": list[DutyPayload],
    },
)


class TruckPayload(_TruckFields, InParts):
    """One truck's trips and break, and the same trips as runs."""

    runs: list[RunPayload]


class BookedSlot(Interval):
    """Without an `import_quota`, imports take places of `quota`, and count in `used` too."""

    quota: int
    used: int
    hand_back: int
    imports: int
    import_quota: NotRequired[int]
    import_used: NotRequired[int]
    import_hand_back: NotRequired[int]


class BookingPayload(InParts):
    """The places that the yard uses at one terminal, and those that it can hand back."""

    revision: int
    terminal: str
    slots: list[BookedSlot]


class Co2Figures(TypedDict):
    co2_kg: float
    loaded_kg: float
    empty_kg: float
    idling_kg: float
    boxes: int


class Co2Terminal(Co2Figures):
    terminal: str


class Co2Day(Co2Figures):
    day: str
    terminals: list[Co2Terminal]


class Co2Payload(Co2Figures, InParts):
    """The CO2 of the plan by day, terminal and cause."""

    revision: int
    days: list[Co2Day]


class ChangePayload(TypedDict):
    kind: Literal["added", "moved", "cancelled"]
    trip: str
    before: TripPayload | None
    after: TripPayload | None
    text: str


class CausePayload(TypedDict):
    """Why a revision was made: in English, and as a code with its facts for a board to translate."""

    code: str
    text: str
    facts: dict[str, str | int]


class ChangesPayload(InParts):
    """What a revision changed, and why."""

    revision: int
    at: str
    causes: list[CausePayload]
    changes: list[ChangePayload]


class AlertPayload(TypedDict):
    """Something that needs a person. `key` stays the same for as long as it is the same trouble."""

    key: str
    at: str
    code: str
    text: str
    facts: dict[str, str | int]
    acknowledged_by: NotRequired[str | None]


class AlertsPayload(InParts):
    """The alerts that still hold. One that a dispatcher has seen is under `acknowledged` until it changes."""

    alerts: list[AlertPayload]
    acknowledged: NotRequired[list[AlertPayload]]


class PinPayload(TypedDict):
    """What the order left open is null."""

    trip: str
    truck: str | None
    load_at: str | None
    by: str | None


class RosterPayload(TypedDict):
    day: str
    fleet: str
    trucks: list[str]
    by: str | None


class LastOrderPayload(CausePayload):
    at: str
    by: str | None


class OrdersPayload(InParts):
    """The pins and rosters that stand, and the order that `undo` would take back."""

    pins: list[PinPayload]
    rosters: list[RosterPayload]
    last: LastOrderPayload | None


class PlacesPayload(TypedDict):
    terminal: str
    slot_start: str
    slot_end: str
    places: int
    direction: NotRequired[Literal["export", "import"]]


class AdviceItem(TypedDict):
    ask: list[PlacesPayload]
    trucks_saved: int
    boxes_gained: int


class AdvicePayload(TypedDict):
    """The hours and quotas that set the fleet size, and more places that a solve has shown to help."""

    revision: int
    peaks: list[Interval]
    binding: list[PlacesPayload]
    advice: list[AdviceItem]


class StatusPayload(TypedDict):
    """Whether the daemon is connected and subscribed."""

    state: Literal["online", "offline"]


class LearnedHour(TypedDict):
    """Factors on the configured stay and drive, and how many reports of this hour stand behind each."""

    hour: int
    stay_factor: float
    drive_factor: float
    stays: int
    drives: int


class LearnedTerminal(TypedDict):
    """`stay_min` and `drive_min` are as configured. A slot's own gate wait replaces the terminal's."""

    terminal: str
    stay_min: int
    drive_min: int
    hours: list[LearnedHour]


class TimesPayload(TypedDict):
    """The stays and drives that trucks have reported, by terminal, for the next 24 hours."""

    terminals: list[LearnedTerminal]
