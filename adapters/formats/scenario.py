"""A scenario: a site with its forecasts and quotas, in one file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from adapters.errors import BadInput
from adapters.formats.documents import Document, read_object
from adapters.formats.fields import Invalid, ignored, validate
from adapters.formats.messages import ForecastMessage, QuotaMessage
from adapters.formats.settings import ConfigModel
from adapters.formats.sheet_styles import SheetStyle
from adapters.formats.site import site_document
from adapters.formats.times import read_moment
from adapters.shipped import CONFIG_FOLDER
from daemon.inputs import Refused
from daemon.intake.intake import Intake
from daemon.planning.task import problem_from
from daemon.precedence import Rank
from daemon.state.mutable import blank_state
from solver.calendar import day_start, local, minute_of, today
from solver.options import Options
from solver.problem import Minute, Problem, Site

PARTS = {"forecast": "forecasts", "quota": "quotas"}
_MODELS: dict[str, type[ForecastMessage | QuotaMessage]] = {"forecast": ForecastMessage, "quota": QuotaMessage}


class ScenarioModel(ConfigModel):
    """A configuration is a scenario without inputs."""

    start: Any = None
    forecasts: list[Any] | None = None
    quotas: list[Any] | None = None
    events: list[Any] = Field([])
    description: str | None = None
    json_schema: str | None = Field(None, alias="$schema")


@dataclass
class Scenario:
    path: Path
    site: Site
    options: Options
    start: Any
    parts: dict[str, list[Document] | None]
    """The inputs by kind, not yet validated."""
    notes: list[str] = field(default_factory=list)
    styles: dict[str, SheetStyle] = field(default_factory=dict)
    events: list[Document] = field(default_factory=list)
    """DCSA Track & Trace events that have come by the start."""

    def problem(self) -> Problem:
        """The inputs count as the daemon would count them: the later one wins."""
        problems = [
            f"{PARTS[kind]}: missing; list them, or give --{PARTS[kind]} FILE"
            for kind in PARTS
            if self.parts[kind] is None
        ]
        messages = dict(self._messages(problems))
        start = self._start(messages.values(), problems)
        state = blank_state(self.site, start)
        intake = Intake(state, self.site)
        order = sorted(messages, key=lambda place: at.timestamp() if (at := messages[place].issued_at) else 1e18)
        for place in order if not problems else ():
            try:
                intake.take(messages[place].body(), Rank(None, start * 60))
            except Refused as error:
                problems.append(f"{place}: {error}")
        if self.events and not problems:
            self._take_events(intake, start, problems)
        if problems:
            raise BadInput(*(f"{self.path}: {problem}" for problem in Invalid(problems).problems))
        return problem_from(state, self.site, start)

    def _take_events(self, intake: Intake, start: Minute, problems: list[str]) -> None:
        """One that lies after the start has not happened yet, and a plan cannot count on it."""
        from adapters.formats.track_and_trace import read_events  # Few scenarios have events, and it is slow to load.

        try:
            _, tracking = read_events(self.site, {"events": self.events})
        except Invalid as error:
            problems += error.problems
            return
        later = [event for event in tracking.events if event.move and event.move.at > start]
        known = tuple(event for event in tracking.events if not event.move or event.move.at <= start)
        outcome = intake.take(replace(tracking, events=known), Rank(None, start * 60))
        self.notes += [f"events: {remark}" for remark in (*outcome.warnings, *outcome.unused)]
        self.notes += [f"events: {event.container}: it lies after the start, and is not used" for event in later]

    def _messages(self, problems: list[str]) -> Iterator[tuple[str, ForecastMessage | QuotaMessage]]:
        unknown: dict[str, None] = {}
        for kind, documents in self.parts.items():
            for index, document in enumerate(documents or ()):
                try:
                    message = validate(_MODELS[kind], document, self.site, (PARTS[kind], index))
                except Invalid as error:
                    problems += error.problems
                    continue
                unknown |= dict.fromkeys(ignored(message, f"{PARTS[kind]}[]."))
                self.notes += [
                    f"{PARTS[kind]}[{index}].{warning}" for warning in (*message.unset(), *message.warnings())
                ]
                yield f"{PARTS[kind]}[{index}]", message
        self.notes += [f"{self.path}: {name} is not a known field, and is ignored" for name in unknown]

    def _start(self, messages: Iterable[ForecastMessage | QuotaMessage], problems: list[str]) -> Minute:
        """By default, the beginning of the day on which the first call opens."""
        openings = [minute_of(message.opens) for message in messages if isinstance(message, ForecastMessage)]
        try:
            if self.start is None and openings:
                return day_start(self.site, today(self.site, min(openings)))
            if self.start is None:
                problems += [] if problems else ["start: missing, and no forecast to take it from"]
                return 0
            return -int(-read_moment(self.start, self.site.zone).timestamp() // 60)
        except ValueError as error:
            problems.append(f"start: {error}")
            return 0


def examples() -> dict[str, Path]:
    """The scenarios that come with drayd, by name."""
    return {path.stem: path for path in sorted((CONFIG_FOLDER / "scenarios").glob("*.json"))}


def load_scenario(path: Path | str) -> Scenario:
    """A file, or the name of an example."""
    path = Path(path)
    if not path.exists() and not path.suffix:
        if str(path) not in examples():
            raise BadInput(f"{path}: no such file, and not one of the examples ({', '.join(examples())})")
        path = examples()[str(path)]
    try:
        model = validate(ScenarioModel, read_object(path))
    except Invalid as error:
        raise BadInput(*(f"{path}: {problem}" for problem in error.problems)) from None
    parts = {kind: getattr(model, name) for kind, name in PARTS.items()}
    return Scenario(
        path, model.site(), model.solver.options(), model.start, parts, styles=model.sheet_styles(), events=model.events
    )


def scenario_document(problem: Problem) -> Document:
    """What `load_scenario` reads as this problem, without its trips. Boxes that went earlier are left out."""

    def at(minute: Minute) -> str:
        return local(minute, problem.site.zone).isoformat()

    calls = [call for call in problem.calls if call.key.terminal in problem.site.terminals]
    forecasts = [
        {name: value for name, value in call.key._asdict().items() if value}
        | {"boxes": max(0, call.boxes - call.delivered), "opens": at(call.opens), "cutoff": at(call.cutoff)}
        | ({"containers": call.containers + call.held} if call.containers or call.held else {})
        | ({"weight_t": call.weight_t} if call.weight_t else {})
        | ({"ready_at": at(call.ready_at)} if call.ready_at else {})
        | ({"priority": call.priority} if call.priority else {})
        | ({"customer": call.customer} if call.customer else {})
        | ({"awaits": call.awaits} if call.awaits and (call.containers or call.held) else {})
        for call in calls
    ]
    events = [
        {"eventType": "EQUIPMENT", "eventClassifierCode": "ACT", "equipmentEventTypeCode": call.awaits}
        | {"equipmentReference": number, "eventDateTime": at(min(call.opens, problem.start))}
        | {"transportCall": {"vessel": {"vesselName": call.key.vessel}, "importVoyageNumber": call.key.voyage}}
        for call in calls
        if call.awaits
        for number in call.containers
    ]
    slots: dict[str, list[Document]] = {}
    for slot in problem.slots:
        written = {"start": at(slot.start), "end": at(slot.end), "quota": slot.quota}
        optional = {"gate_wait_min": slot.gate_wait_min, "import_quota": slot.import_quota}
        slots.setdefault(slot.terminal, []).append(
            written | {name: value for name, value in optional.items() if value is not None}
        )
    quotas = [{"terminal": terminal, "slots": own} for terminal, own in slots.items()]
    inputs = {"forecasts": forecasts, "quotas": quotas} | ({"events": events} if events else {})
    return site_document(problem.site) | {"start": at(problem.start)} | inputs
