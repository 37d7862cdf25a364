"""Causes and alerts in a dispatcher's words."""

from daemon.state import Remark
from daemon.state.wording.names import CALL, with_lot_marks

CAUSES = {
    "call_new": f"Forecast of {{boxes}} boxes for {CALL}",
    "call_boxes": f"{CALL} now has {{boxes}} boxes instead of {{before}}",
    "call_cancelled": f"{CALL} is cancelled",
    "call_opens": f"{CALL} now opens at {{time}} instead of {{before}}",
    "call_cutoff": f"The cut-off of {CALL} moved from {{before}} to {{time}}",
    "call_containers": f"New container numbers for {CALL}",
    "call_free_time": f"The free time of {CALL} now ends at {{time}} instead of {{before}}",
    "call_weight": f"A box of {CALL} now weighs {{weight}} t",
    "call_unweighed": f"{CALL} no longer has a weight",
    "call_awaits": f"The containers of {CALL} now await {{event}}",
    "call_awaits_nothing": f"The containers of {CALL} no longer await a release",
    "call_released": f"Release of {{boxes}} boxes of {CALL}",
    "call_held": f"The release of {{boxes}} boxes of {CALL} no longer holds",
    "call_priority": f"{CALL} now has priority {{priority}} instead of {{before}}",
    "call_ready_at": f"The boxes for {CALL} are ready at {{time}}",
    "call_ready": f"The boxes for {CALL} are ready",
    "call_customer": f"{CALL} has another customer",
    "pinned": "{trip} is pinned to {truck} at {time}",
    "pinned_truck": "{trip} is pinned to {truck}",
    "pinned_time": "{trip} is pinned to {time}",
    "unpinned": "{trip} is no longer pinned",
    "rostered": "{fleet} has {trucks} trucks on {day}",
    "voided": "{trip} of {truck} did not take place; its box is planned again",
    "acknowledged": "The alert {key} is acknowledged",
    "undone": "The order of {time} is undone",
    "quota_released": "{terminal} released {places} places in {slots} slots from {time}",
    "quota_cut": "{terminal} cut the slot of {time} from {before} to {places} places",
    "quota_raised": "{terminal} raised the slot of {time} from {before} to {places} places",
    "import_quota": "{terminal} now has {places} places for imports in the slot of {time}",
    "quota_shared": "At {terminal}, imports now share the places of the slot of {time}",
    "slot_withdrawn": "{terminal} withdrew the slot of {time}",
    "gate_wait": "{terminal} changed the gate wait in the slot of {time}",
    "truck_loaded": "{truck} loaded {trip} at {time}, ahead of the plan or in another truck's place",
    "truck_back": "{truck} is back from {trip} at {time} instead of {before}",
    "import_missed": "{truck} did not get the box of {trip} at {terminal}; it must be fetched again",
    "truck_missed": "{truck} was turned away at {terminal}; the box of {trip} must go again",
    "trip_not_made": "{truck} cannot have made {trip}; its box is planned again",
    "slot_missed": f"{{trip}} for {CALL} is rebooked for {{time}}: its slot could not be kept",
    "box_in_danger": f"{{trip}} for {CALL} is rebooked for {{time}}, so that no box is left behind",
    "box_again": f"The box for {CALL} that was turned away goes again as {{trip}}, in the slot of {{time}}",
    "called_in": "{truck} joins the crew at {time}",
    "times_learned": "Trucks report other stays or drives than were planned",
    "times_reset": "The learned stays and drives were reset",
    "truck_down": "{truck} is out of service",
    "truck_down_until": "{truck} is not available until {time}",
    "truck_up": "{truck} is back in service",
    "configuration": "The configuration has changed",
    "daily": "Daily planning of {day}",
    "day_closed": "The day {day} has begun",
    "time": "Time has passed for boxes that were not on a truck yet",
    "improved": "A longer search found a plan with more boxes or fewer trucks",
    "restored": "The broker held a later revision than the state file",
    "more": "Further inputs",
}

WHY = {
    "quota": "no place is free in the slots; ask the terminal for places",
    "fleet": "no truck or loading bay is free in time",
    "window": "no truck can arrive in time; ask for a later cut-off",
    "awaiting_quota": "more slots are still to be released",
    "awaiting_release": "the terminal has not released the containers yet",
    "replanning": "a new plan is being made",
    "terminal": "the terminal is not in the configuration; add it again, or cancel the call",
    "no_slots": "the terminal has no slot between the opening and the cut-off; ask it for one",
    "no_places": "the slots in the window have a quota of 0; ask the terminal for places",
    "slots_passed": "the slots with places have passed or cannot be reached any more; ask for places in a later one",
    "margin": "only the arrival margin rules out places that are free; lower arrival_margin_min, or ask for more time",
    "slots_full": "the slots that can still be reached are full; ask the terminal for more places",
    "full_and_busy": "the slots that can still be reached are full, and no truck could load for a further place; "
    "ask the terminal for places, and find a truck and a bay",
    "too_few_places": "the slots that can still be reached have too few places; ask the terminal for more",
    "short_window": "the window is empty, or no longer than the arrival margin; "
    "check its times, or ask for a later cut-off",
    "cutoff_too_near": "no truck can arrive in time any more; ask for a later cut-off",
    "no_fleet": "a place is free, but the fleet has no trucks; add one to the configuration",
    "no_shift": "a place is free, but the trip fits no shift and its break; "
    "change those hours, or ask for a place within them",
    "trucks_down": "a place is free, but the trucks with time for it are out of service; bring one back, or add one",
    "trucks_busy": "a place is free, but no truck is free in time; add a truck",
    "no_bay": "a place and a truck are free, but no loading bay in time; open another bay",
    "no_truck_or_bay": "a place is free, but neither a truck nor a loading bay in time; add one of each",
    "unplanned": "a place and a truck are free, but no plan has used them yet; "
    "if this lasts, give the solver more time",
    "not_ready": "the boxes are ready too late for the free places; have them ready sooner, or ask for more time",
    "few_expected": "the slots still to be released are unlikely to be enough; ask the terminal for places",
    "no_import_places": "the slots in the free time have an import quota of 0; ask the terminal for import places",
    "free_time_ends": "no truck can arrive before the free time ends; ask the carrier for more free time",
    "no_truck_expected": "a place is booked, but no truck of the crew is expected to be free for it; "
    "it goes if one is, or else in a later place; call in a truck to be sure",
    "release_late": "the containers are not released, and under 12 hours of their free time are left; "
    "ask the terminal to release them, or the carrier for more free time",
}
"""Why boxes are in no trip, and what would help: by detail, and by reason for those that have none."""

_ON_ITS_WAY = "{truck} is on its way to {terminal} with {trip}, but "
_WILL_MISS = f"{{boxes}} boxes for {CALL} will miss the cut-off of {{time}}: {{why}}"

ALERTS = {
    "boxes_quota": _WILL_MISS,
    "boxes_fleet": _WILL_MISS,
    "boxes_window": _WILL_MISS,
    "boxes_terminal": _WILL_MISS,
    "boxes_awaiting_quota": f"{{boxes}} boxes for {CALL} may miss the cut-off of {{time}}: {{why}}",
    "free_time": f"{{boxes}} boxes from {CALL} may not be fetched before the free time ends at {{time}}: {{why}}",
    "no_place": _ON_ITS_WAY + "the slot of {time} has no place left for it",
    "no_call": _ON_ITS_WAY + "{vessel} {voyage} no longer takes the box at {time}",
    "too_late": _ON_ITS_WAY + "will arrive after its slot ends at {time}",
    "down_loaded": "{truck} is out of service with the box of {trip}; report it as missed if it will not arrive",
    "doubtful": "{truck} was away when {trip} was to load at {time}; report the trip as missed if its box did not go",
    "overdue": "{truck} was due back from {trip} at {time}, and gets no box until it is reported as returned",
    "unconfirmed": "{truck} has not reported loading {trip} at {time}; report the trip as missed if its box did not go",
    "call_in": "Call in {truck} for {time}: the day needs another truck",
    "crew_short": "The crew for {day} is expected to leave {boxes} boxes behind; find another truck",
    "boxes_in_danger": f"{{boxes}} boxes for {CALL} may miss the cut-off of {{time}}: "
    "no truck is expected in time, and no later place is free",
    "dispatch_failed": "The queue could not give out boxes ({error}). Dispatch from the expected trips",
    "instruction_withheld": "A fault in drayd made an unlawful instruction for {truck}, which was withheld: {rule}",
    "input_failed": "A fault in drayd has lost an input on {topic} ({error}). Nothing of it is kept; send it again",
    "work_failed": "A fault in drayd has stopped a piece of work ({error}). Nothing of it is kept",
    "tick_failed": "Closing the day, daily planning and call-ups have stopped ({error}). They are tried each minute",
    "revision_failed": "The plan cannot be brought up to date ({error}). The last one stands",
    "foresight_failed": "The daemon cannot look ahead ({error}). Watch for boxes that no truck will reach in time",
    "publish_failed": "The plan cannot be published ({error}). The topics and the board are out of date",
    "pin_dropped": "The pin of {trip} is dropped, because it can no longer be kept: {rule}",
    "roster_dropped": "The roster of {fleet} for {day} is dropped, because it can no longer be kept: {rule}",
    "quota_missing": "{terminal} has released no slots for {day}, with {boxes} boxes waiting",
    "solver_failed": "Planning failed ({error}). The last plan stands, less what is no longer allowed",
    "store_failed": "The state file cannot be written ({error}). Inputs wait, and the plan is not updated",
    "publish_denied": "The broker refused {topic} ({error}). Check its access list",
    "too_large": "The broker takes at most {limit} bytes a message, which is too little for {topics}. {remedy}",
    "session_lost": "The broker has lost the daemon's session. Inputs sent between {since} and {until} "
    "may have been missed; send again those that have no receipt",
    "reload_refused": "The changed configuration is refused, and the old one stays: {error}",
    "notify_failed": "Alerts cannot be sent to {channel} ({error})",
    "clock_jumped": "The server's clock jumped by {minutes} minutes",
}

SINGULAR = {"boxes": "box", "places": "place", "slots": "slot", "trucks": "truck"}


def sentence(remark: Remark) -> str:
    template = CAUSES.get(remark.code) or ALERTS[remark.code]
    for fact, one in SINGULAR.items():
        if remark.facts.get(fact) == 1:
            template = template.replace(f"{{{fact}}} {fact}", f"1 {one}")
    if "{why}" in template:
        template = template.replace(
            "{why}",
            why(str(remark.facts.get("reason") or remark.code.removeprefix("boxes_")), str(remark.facts.get("detail"))),
        )
    return template.format_map(with_lot_marks(remark.facts))


def why(reason: str, detail: str) -> str:
    return WHY.get(detail) or WHY[reason]
