"""Causes and alerts in a dispatcher's words."""

from daemon.state import Facts, Remark
from solver.calendar import local
from solver.problem import CallKey, Minute, Site

_CALL = "{vessel} {voyage} at {terminal}"

CAUSES = {
    "call_new": f"Forecast of {{boxes}} boxes for {_CALL}",
    "call_boxes": f"{_CALL} now has {{boxes}} boxes instead of {{before}}",
    "call_cancelled": f"{_CALL} is cancelled",
    "call_opens": f"{_CALL} now opens at {{time}} instead of {{before}}",
    "call_cutoff": f"The cut-off of {_CALL} moved from {{before}} to {{time}}",
    "call_containers": f"New container numbers for {_CALL}",
    "quota_released": "{terminal} released {places} places in {slots} slots from {time}",
    "quota_cut": "{terminal} cut the slot of {time} from {before} to {places} places",
    "quota_raised": "{terminal} raised the slot of {time} from {before} to {places} places",
    "slot_withdrawn": "{terminal} withdrew the slot of {time}",
    "gate_wait": "{terminal} changed the gate wait in the slot of {time}",
    "truck_loaded": "{truck} loaded {trip} at {time}, ahead of the plan or in another truck's place",
    "truck_back": "{truck} is back from {trip} at {time} instead of {before}",
    "truck_missed": "{truck} was turned away at {terminal}; the box of {trip} must go again",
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

_ON_ITS_WAY = "{truck} is on its way to {terminal} with {trip}, but "
_WILL_MISS = f"{{boxes}} boxes for {_CALL} will miss the cut-off of {{time}}: "

ALERTS = {
    "boxes_quota": _WILL_MISS + "the slots are full",
    "boxes_fleet": _WILL_MISS + "no truck is free in time",
    "boxes_window": _WILL_MISS + "no truck can arrive before it",
    "boxes_terminal": _WILL_MISS + "the terminal is not in the configuration",
    "boxes_awaiting_quota": f"{{boxes}} boxes for {_CALL} may miss the cut-off of {{time}}: "
    "the slots still to be released are unlikely to be enough",
    "no_place": _ON_ITS_WAY + "the slot of {time} has no place left for it",
    "no_call": _ON_ITS_WAY + "{vessel} {voyage} no longer takes the box at {time}",
    "too_late": _ON_ITS_WAY + "will arrive after its slot ends at {time}",
    "down_loaded": "{truck} is out of service with the box of {trip}; report it as missed if it will not arrive",
    "doubtful": "{truck} was away when {trip} was to load at {time}; report the trip as missed if its box did not go",
    "quota_missing": "{terminal} has released no slots for {day}, with {boxes} boxes waiting",
    "solver_failed": "Planning failed ({error}). The last plan stands, less what is no longer allowed",
    "store_failed": "The state file cannot be written ({error}). Inputs wait, and the plan is not updated",
    "publish_denied": "The broker refused {topic} ({error}). Check its access list",
    "too_large": "The broker takes at most {limit} bytes a message, which is too little for {topics}. {remedy}",
    "session_lost": "The broker has lost the daemon's session. Inputs sent between {since} and {until} "
    "may have been missed; send again those that have no receipt",
    "clock_jumped": "The server's clock jumped by {minutes} minutes",
}

_SINGULAR = {"boxes": "box", "places": "place", "slots": "slot"}


def sentence(remark: Remark) -> str:
    template = CAUSES.get(remark.code) or ALERTS[remark.code]
    for fact, one in _SINGULAR.items():
        if remark.facts.get(fact) == 1:
            template = template.replace(f"{{{fact}}} {fact}", f"1 {one}")
    return template.format_map(remark.facts)


def shown(site: Site, minute: Minute) -> str:
    return f"{local(minute, site.zone):%Y-%m-%d %H:%M}"


def call_facts(key: CallKey) -> Facts:
    return dict(key._asdict())
