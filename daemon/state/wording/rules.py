"""Why a pin or a roster cannot be kept."""

from daemon.inputs import CodedText
from daemon.state import Facts
from daemon.state.wording.names import shown
from solver.model.keeper import Violation
from solver.problem import Site

VIOLATIONS = {
    "passed": "{time} has passed",
    "out_of_service": "{truck} is out of service",
    "not_available": "{truck} is out of service until {time}",
    "loaded_otherwise": "{truck} has loaded it",
    "not_working": "{truck} does not work at {time}",
    "no_group": "there is no fleet group {fleet!r}",
    "two_shifts": "{truck} would work in {one} and in {other}, whose shifts overlap",
    "call_over": "its vessel call is over",
    "no_box": "its vessel call has no box left for it",
    "not_in_plan": "its box is no longer in the plan",
    "not_ready": "it is not ready before {time}",
    "box_not_back": "the box is not back before {time}",
    "no_slot": "after loading at {time}, it would not arrive in time for any slot of its vessel call",
    "no_slot_left": "its vessel call has no slot left for it",
    "cannot_pair": "{truck} cannot carry these boxes together",
    "outside_shift": "the run does not fit within a shift of {truck}",
    "truck_busy": "{truck} has {other} at {time}, which cannot move",
    "not_expected": "{truck} is not expected before {time}",
    "not_back": "{truck} is not back, and the box has no later place",
    "no_truck": "no truck can load it at {time}",
    "needs_notice": "{truck} is not in the crew, and needs {minutes} min of notice",
    "no_break": "{truck} would have no time for its break",
    "slot_full": "the slot of {time} at {terminal} has no place for it",
    "no_bay": "no loading bay is free at {time}",
}
"""By the code of a `Violation`."""

_CODES_BY_RULE = {
    "start": (
        "passed",
        "out_of_service",
        "not_available",
        "loaded_otherwise",
        "trip_started",
        "hours_over",
        "void_not_started",
        "undo_trip_started",
        "undo_box_gone",
    ),
    "fleet": ("not_working", "no_group", "two_shifts", "pin_unknown_truck"),
    "boxes": ("call_over", "no_box", "not_in_plan"),
    "ready": ("not_ready", "box_not_back"),
    "window": ("no_slot", "no_slot_left"),
    "pair": ("cannot_pair",),
    "shift": ("outside_shift",),
    "truck": ("truck_busy", "not_expected", "not_back", "no_truck"),
    "notice": ("needs_notice",),
    "break": ("no_break",),
    "quota": ("slot_full",),
    "bays": ("no_bay",),
}
RULE_OF = {code: rule for rule, codes in _CODES_BY_RULE.items() for code in codes}
"""The rule that each violation breaks, and each other refusal of an order that breaks one."""

RULES = {code: f"[{RULE_OF[code]}] {text}" for code, text in VIOLATIONS.items()}
"""The violations as receipts and alerts have them: each begins with the name of its rule."""


def violation_facts(site: Site, violation: Violation) -> Facts:
    return {name: shown(site, int(fact)) if name == "time" else fact for name, fact in violation.facts.items()}


def rule_sentence(site: Site, violation: Violation) -> CodedText:
    facts = violation_facts(site, violation)
    return CodedText(RULES[violation.code].format_map(facts), violation.code, facts)


def rule_facts(site: Site, violation: Violation) -> Facts:
    """For an alert: the rule in English, and its code with its own facts."""
    rule = str(rule_sentence(site, violation))
    return {"rule": rule, "violation": violation.code} | violation_facts(site, violation)
