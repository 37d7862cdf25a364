"""Why an input is refused, and what its receipt warns of.

A fact named `field`, or ending in `_field` or `_fields`, names fields of the input. A `value` is quoted and cut short.
"""

from datetime import date
from string import Formatter

from daemon.inputs import UNCODED, CodedText, ReceiptFact
from daemon.state.wording.names import CALL, with_lot_marks
from daemon.state.wording.rules import RULE_OF

OF_PAYLOADS = {
    "payload_too_large": "larger than the limit of {limit:,} bytes",
    "not_in_encoding": "line {line}: not {encoding} text",
    "unknown_code_page": "line {line}: not UTF-8, and its code page is not clear",
    "ambiguous_code_page": "line {line}: not UTF-8, and its code page is not clear (it may be {encodings:or})",
    "not_json": "not valid JSON at line {line}, column {column}: {detail}",
    "too_deep": "nested more than {limit} levels deep",
    "key_twice": "{value} is given twice in one object",
    "not_one_object": "expected one object with named fields",
    "list_length": "expected one object, or a list of 1 to {limit:,}; this list has {count:,}",
    "encrypted": "it is encrypted; remove the app's encryption key, and use TLS",
    "unknown_kind": "{value} is not a kind of input ({kinds})",
    "topic_of_other_truck": "the topic is that of {truck}, but the event is of {other}",
    "topic_of_other_terminal": "the topic is that of {terminal}, but the payload is for {other_terminal}",
    "too_many_inputs": "too many inputs: the limit is {limit:,} at once, then {rate} a second",
    "fault": "drayd could not take it ({error})",
    "duplicate": "first received at {time}; a new id makes it count again",
    "long_past": "all its times are long past",
    "overruled": "an input that was issued later stands",
    UNCODED: "{text}",
}

OF_FIELDS = {
    "missing": "missing",
    "missing_one_of": "give {any_fields:or}",
    "empty": "it is empty",
    "field_twice": "{other_field} is given twice",
    "listed_twice": "{name} is listed twice",
    "not_object": "expected an object with named fields",
    "not_list": "expected a list",
    "not_text": "{value} is not text",
    "not_number": "{value} is not a number",
    "not_whole": "{value} is not a whole number",
    "not_choice": "{value} is not one of {choices}",
    "not_size": "{value} is not a size such as 20, 40, 20GP, 40HC, 22G1 or 45G1",
    "not_date": "{value} is not a date such as 2027-03-02",
    "not_time": "{value} is not a time of day such as 14:30",
    "not_date_and_time": "{value} is not a date with a time, such as 2027-03-02T14:30",
    "date_out_of_range": "{value} is not a date from {first} to {last}",
    "ambiguous_number": "{value} may have a decimal mark or a thousands separator",
    "ambiguous_date": "{value} may be {days:days}",
    "ambiguous_time": "{time} is ambiguous in {zone}: it comes twice; write {times:or}",
    "skipped_time": "{time} does not exist in {zone}: the clocks skip it",
    "too_many_characters": "it has {count:,} characters; the limit is {limit}",
    "too_many_entries": "it has {count:,} entries; the limit is {limit:,}",
    "not_above": "{value} must be more than {limit:g}",
    "not_below": "{value} must be less than {limit:g}",
    "under_limit": "{value} must be at least {limit:g}",
    "over_limit": "{value} is over the limit of {limit:,.0f}",
    "before_other_field": "it lies before {other_field}",
    "too_far_ahead": "{time} is more than {days} days ahead",
    "unknown_terminal": "{value} is not a terminal of this yard ({terminals})",
    "ambiguous_terminal": "{value} may be {ids:or}; use the id",
    "unknown_truck": "{truck!r} is not in the fleet",
    "unknown_fleet": "{fleet!r} is not a fleet group ({fleets})",
    "unknown_trip": "{trip!r} is not in the plan",
    "more_problems": "and {count:,} more problems",
}

_WORKLOAD = "with it the yard would have {{count:,}} {} to plan; the limit is {{limit:,}}"

OF_FORECASTS_AND_QUOTAS = {
    "cutoff_not_after_opening": "{time} is not after opens, {opens}",
    "export_awaits": 'only an import awaits an event; set direction to "import", or leave it out',
    "awaits_without_containers": "events name containers, so list their numbers in containers",
    "cancels_itself": "it names the forecast's own size and lot",
    "slot_ends_first": "end {end} is not after start {start}",
    "slot_too_long": "it is longer than {days} days",
    "slots_overlap": "the slots from {time} and from {other_time} overlap",
    "schedule_closes_first": "FCO is not after EFC",
    "retraction_without_id": "missing, so nothing can be retracted",
    "too_many_boxes": _WORKLOAD.format("boxes"),
    "too_many_calls": _WORKLOAD.format("vessel calls"),
    "too_many_pairs": _WORKLOAD.format("pairs of a call and a slot in its window"),
    "too_many_minutes": _WORKLOAD.format("minutes in which a call can arrive"),
    "too_many_call_days": _WORKLOAD.format("days of calls, times its fleet groups,"),
    "too_many_calls_kept": "the yard already keeps {count:,} vessel calls, past ones included",
    "too_many_containers": "the yard would keep more than {limit:,} numbers",
    "too_many_slots": "the terminal would have {count:,}; the limit is {limit:,}",
    "too_many_scheduled": "the yard would keep more than {limit:,} times from schedules",
}

OF_TRUCK_EVENTS = {
    "not_enter_or_leave": "expected enter or leave",
    "too_many_events": "{truck} has sent {limit:,} events since yesterday, which is the limit",
    "over_a_day_ahead": "{time} is more than a day ahead",
    "ahead_of_clock": "{time} lies ahead of the daemon's clock",
    "up_ahead_of_clock": "{time} lies ahead of the daemon's clock; "
    "to say when a truck will be back, give `down` an expected_return_at",
    "trip_voided": "{trip!r} was voided",
    "before_loading": "{time} is before {trip} loads",
    "trip_not_started": "{trip} has not started; it loads at {time}",
    "no_trip_then": "{truck} has no trip at that time",
    "loaded_by_other": "another truck has since loaded {trip}",
    "loaded_in_its_place": "{truck} loaded {trip} in its place",
    "run_has_gone": "{trip} is in one run with {other}, which has gone without it",
    "trip_of_other": "{trip} is a trip of {other}, not of {truck}",
    "trip_not_own": "{trip} is a trip of another truck, not of {truck}",
    "still_out": "{truck} was still out with {trip} at {time}",
    "back_too_soon": "{truck} cannot be back {minutes} minutes after loading {trip}, which takes {trip_minutes}",
}

OF_ORDERS = {
    "count_differs": "count is {count}, but trucks lists {listed}",
    "import_has_ready_time": "an import can be fetched from its opening",
    "trip_started": "{trip} has started; void it if it did not take place",
    "pin_unknown_truck": "{truck!r} is not in the fleet; a roster can add it for a day",
    "too_many_pins": "{limit} trips are pinned already, which is the limit",
    "being_planned": "{trip} is being planned again; try again shortly",
    "hours_over": "the hours of {fleet} on {day} are over",
    "too_many_trucks": "the fleet would have more than the limit of {limit:,}",
    "unknown_alert": "no alert with the key {key!r} holds",
    "unknown_call": f"there is no forecast for {CALL}",
    "unknown_slot": "{terminal} has no slot from {time}",
    "void_already": "{trip} is void already",
    "void_not_started": "{trip} has not started; it loads at {time}",
    "nothing_to_undo": "there is no order to undo; only the last one can be, and once",
    "undo_count_changed": "a forecast has changed that count since",
    "undo_slot_changed": "the terminal has changed that slot since",
    "undo_trip_started": "{trip} has started since",
    "undo_box_gone": "the box has gone again since, as {trip}",
}

_ON_TOP = f"these boxes come on top of the {{boxes}} that {CALL} has"
_IF_THE_SAME = "if they are the same, cancel those with a forecast of 0 boxes"
_TAKEN_FOR = "the forecast is taken to be for"
_VISITS = "{vessel} {voyage} has {visits} calls at {terminal}"

WARNINGS = {
    "code_page_guessed": "not UTF-8; read as {encoding}",
    "time_not_set": 'it stands for "not set", and is taken as absent',
    "issued_far_ahead": "more than a day ahead, so the next input overrules it whatever its own",
    "containers_differ": "{count} numbers for {boxes} boxes",
    "containers_lacking": "{count} numbers for {boxes} boxes; a box without a number awaits no event",
    "not_container_number": "{container!r} is not an ISO 6346 number",
    "wrong_check_digit": "{container} has a wrong check digit; ISO 6346 gives {digit}",
    "container_in_two_lots": f"{{container}} also counts for {CALL}, and may be planned twice",
    "on_top_of_lot": f"{_ON_TOP}; {_IF_THE_SAME}",
    "on_top_of_plain_lot": f"{_ON_TOP} as 40 ft exports in no lot; {_IF_THE_SAME}",
    "replaces_lot": f"it takes the place of the {{boxes}} that {CALL} had",
    "cancels_no_call": "no such vessel call is known, so none is cancelled",
    "cancels_no_lot": f"no such lot is known, so none is cancelled; there is {CALL}",
    "ready_time_ignored": "it is ignored for an import, which can be fetched from opens",
    "ready_after_cutoff": "it is not before the cut-off, so no box can go",
    "cutoff_passed": "it has passed",
    "cancelled_by_schedule": "a carrier's schedule has cancelled this call",
    "window_by_schedule": "a carrier's schedule sets the window: {opens} to {cutoff}",
    "imports_stay": f"{CALL} stays, though its call is omitted; "
    "if they will not come, send their forecast with 0 boxes",
    "several_visits": f"{_VISITS}; {_TAKEN_FOR} that of {{time}}",
    "several_visits_untimed": f"{_VISITS}; {_TAKEN_FOR} one without a time",
    "visits_omitted": f"{_VISITS}, {{omitted}} of them omitted; {_TAKEN_FOR} that of {{time}}",
    "visits_omitted_untimed": f"{_VISITS}, {{omitted}} of them omitted; {_TAKEN_FOR} one without a time",
    "port_of_call_assumed": "{call}: {port} is taken to be the port of {terminal}; set its un_location_code",
    "port_of_event_assumed": "{port} is taken to be the port of {terminals}; set un_location_code",
    "delay_assumed": "not given, so a delay of {minutes} minutes is assumed",
    "down_now": "it lies ahead, but the truck is taken out of service now",
    "event_stands": "{event} stands at {time}; a later issued_at corrects that",
    "field_ignored": "it means nothing for {order}, and is ignored",
    "not_pinned": "{trip} is not pinned",
    "cannot_go_again": "its box cannot go again; its vessel call closed at {time}",
    "period_not_over": "the period is not over, so the amount falls on the trips so far",
    "more_warnings": "and more",
}

RECEIPTS = OF_PAYLOADS | OF_FIELDS | OF_FORECASTS_AND_QUOTAS | OF_TRUCK_EVENTS | OF_ORDERS | WARNINGS


class _WithLists(Formatter):
    """A list is joined by commas. With the format `or` it is alternatives, and with `days` alternative ISO dates."""

    def format_field(self, value: object, format_spec: str) -> str:
        if not isinstance(value, list):
            return format(value, format_spec)
        if format_spec == "days":
            return " or ".join(f"{day.day} {day:%B %Y}" for day in map(date.fromisoformat, value))
        return (" or " if format_spec == "or" else ", ").join(value)


def worded(code: str, /, **facts: ReceiptFact) -> CodedText:
    """The sentence of a code. The `field` that it is about, and the rule that it breaks, go in front."""
    field = str(facts.pop("field", ""))
    text = _WithLists().vformat(RECEIPTS[code], (), with_lot_marks(facts))
    if code in RULE_OF:
        text = f"[{RULE_OF[code]}] {text}"
    return CodedText(text, code, facts).about(field)
