"""A refusal or a warning is a code with facts, and the catalogue has just the codes that the source gives."""

import ast
import pickle
from pathlib import Path
from string import Formatter

import pytest

from daemon.inputs import UNCODED, Refused
from daemon.intake.limits import Workload
from daemon.state.wording import RECEIPTS, RULE_OF, VIOLATIONS, worded
from tests.support.days import event, forecast, quota

ROOT = Path(__file__).parents[2]
OF_A_CALL = {"terminal", "vessel", "voyage"}


def facts_in(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def calls_of(function):
    for package in ("adapters", "daemon", "solver"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call) and getattr(node.func, "id", None) == function:
                    yield path.name, node


def assert_same(given, catalogue):
    """`given` has a code and the names of its facts for each place in the source."""
    assert {code for code, _ in given} == set(catalogue)
    assert [(code, facts) for code, facts in given if facts != facts_in(catalogue[code])] == []


def test_the_catalogue_has_each_code_in_the_source_with_its_facts_and_no_other():
    given = [(UNCODED, {"text"})]
    for file, call in calls_of("worded"):
        facts = {keyword.arg for keyword in call.keywords} - {"field"}
        if None in facts:  # Only a vessel call's facts are passed with `**`.
            facts = (facts - {None}) | OF_A_CALL
        if file == "limits.py":
            given += [(code, facts) for _, code in Workload._LIMITS]
        else:
            given.append((call.args[0].value, facts))
    assert_same(given, RECEIPTS)


def test_the_catalogue_has_each_violation_in_the_source_with_its_facts_and_no_other():
    given = []
    for _, call in calls_of("Violation"):
        if isinstance(call.args[0], ast.Constant):
            facts = {key.value for key in call.args[1].keys} if call.args[1:] else set()
            given.append((call.args[0].value, facts))
    assert_same(given, VIOLATIONS)
    assert not VIOLATIONS.keys() & RECEIPTS.keys()
    assert VIOLATIONS.keys() <= RULE_OF.keys() <= VIOLATIONS.keys() | RECEIPTS.keys()


def test_no_refusal_in_the_source_is_written_out():
    written = (ast.Constant, ast.JoinedStr)
    files = {file for file, call in calls_of("Refused") if isinstance(call.args[0], written)}
    assert files == {"connection.py"}, "Only the broker's refusals, which are another class, have no code"


@pytest.mark.parametrize(
    ("message", "reason", "code", "facts"),
    [
        (forecast(-2), "boxes: -2 must be at least 0", "under_limit", {"field": "boxes", "value": "-2", "limit": 0}),
        (
            quota("many", [8]),
            "slots[0].quota: 'many' is not a number",
            "not_number",
            {"field": "slots[0].quota", "value": "'many'"},
        ),
        ({"order": "void"}, "trip: missing", "missing", {"field": "trip"}),
        (
            event("nobody", "down", "06:00"),
            "truck: 'nobody' is not in the fleet",
            "unknown_truck",
            {"field": "truck", "truck": "nobody"},
        ),
        (
            {"order": "pin", "trip": "trip-0001", "load_at": "2027-03-02T05:00"},
            "[start] 2027-03-02 05:00 has passed",
            "passed",
            {"time": "2027-03-02 05:00"},
        ),
    ],
)
def test_a_refusal_has_its_code_and_facts_beside_the_english(desk, message, reason, code, facts):
    desk.send(forecast(1), quota(1))
    receipt = desk.receive(message)
    assert (receipt["reason"], receipt["code"], receipt["facts"]) == (reason, code, facts)
    assert "problems" not in receipt


def test_each_of_several_problems_has_its_code(desk):
    receipt = desk.receive(forecast(1.5) | {"opens": "soon"})
    found = [(one["facts"]["field"], one["code"]) for one in receipt["problems"]]
    assert found == [("boxes", "not_whole"), ("opens", "not_date_and_time")]
    assert receipt["code"] == "not_whole"


def test_duplicate_and_stale_receipts_have_codes(desk):
    newer = forecast(2) | {"issued_at": "2027-03-02T05:00"}
    older = forecast(1) | {"issued_at": "2027-03-02T04:00"}
    assert [desk.receive(one).get("code") for one in (newer, newer, older)] == [None, "duplicate", "overruled"]


def test_warnings_have_their_codes_in_the_same_order(desk):
    receipt = desk.receive(forecast(2, "04:00", "05:00", containers=["CSQU3054383"]))
    assert receipt["warnings"] == ["containers: 1 numbers for 2 boxes", "cutoff: it has passed"]
    assert receipt["coded_warnings"] == [
        {"code": "containers_differ", "facts": {"field": "containers", "count": 1, "boxes": 2}},
        {"code": "cutoff_passed", "facts": {"field": "cutoff"}},
    ]


def test_a_refusal_may_still_be_made_from_a_plain_sentence():
    refusal = Refused("no", 7)
    assert (str(refusal), refusal.id, refusal.code, refusal.field) == ("no", 7, "other", "")


def test_a_code_reaches_another_process():
    refusal, warning = pickle.loads(pickle.dumps((Refused(worded("missing", field="at"), 7), worded("empty"))))
    assert (str(refusal), refusal.id, refusal.code, refusal.field) == ("at: missing", 7, "missing", "at")
    assert (warning, warning.code, warning.facts) == ("it is empty", "empty", {})
