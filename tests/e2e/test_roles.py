"""Each role against each route, and the limits of size and rate."""

import pytest

from adapters.web import phones, requests, sessions
from tests.support.board import ANN, READER, ask, links_for
from tests.support.broker import Mosquitto
from tests.support.days import event, forecast, quota
from tests.support.live import Live

BOB = "bob-s-long-dispatcher-token"
ORDER = {"inputs": [{"kind": "order", "payload": {"order": "pin", "trip": "trip-0001", "by": "somebody else"}}]}
READS = [
    "",
    "api/plan",
    "api/events",
    "api/dispatch.csv",
    "api/dispatch.xlsx",
    "api/containers",
    "statement",
    "metrics",
]
WRITES = {
    "api/preview": (ORDER, 200),
    "api/sheet": (b"no table", 200),
    "api/confirm": ({"id": "none"}, 409),
    "api/links": ({}, 200),
    "api/wait": ({}, 404),
    "api/forecast": ({"terminal": "A", "vessel": "ANNA", "voyage": "1E"}, 200),
}
DRIVES = {"api/driver": None, "api/driver/report": {"id": "1", "event": "up", "at": "2027-03-02T06:00"}}


@pytest.fixture(scope="module")
def yard(need, tmp_path_factory):
    need("mosquitto")
    folder = tmp_path_factory.mktemp("roles")
    with Mosquitto(folder / "broker") as broker, Live(broker, folder) as live:
        (folder / "people").write_text(f"# The late shift\nbob = {BOB}\n")
        live.config["http"] |= {"token": READER, "dispatchers": {"ann": ANN}, "dispatchers_file": "people"}
        live.start().send(forecast(4), quota(2, [8, 9]))
        live.plan(lambda plan: plan["summary"]["boxes"] == 4)
        yield live


def signed_in(live, token):
    _, answer, headers = ask(live, "api/session", {"token": token})
    return answer["key"], headers["set-cookie"].partition(";")[0]


def test_each_role_gets_only_its_own_routes(yard):
    (key, cookie), (no_key, readers_cookie) = signed_in(yard, ANN), signed_in(yard, READER)
    secrets = links_for(yard, "truck-03", "truck-04")
    ask(yard, "api/links", {"revoke": ["truck-04"]}, ANN)
    roles = {
        "nobody": ({}, ""),
        "a wrong token": ({"key": ANN[:-1]}, ""),
        "the token": ({"key": READER}, "reads"),
        "the token's cookie": ({"Cookie": readers_cookie}, "reads"),
        "a dispatcher's cookie": ({"Cookie": cookie}, "reads"),
        "that cookie as a key": ({"key": cookie.partition("=")[2]}, ""),
        "a dispatcher's token": ({"key": ANN}, "reads writes"),
        "a dispatcher's key": ({"key": key}, "reads writes"),
        "a driver": ({"key": secrets["truck-03"]}, "drives"),
        "a revoked link": ({"key": secrets["truck-04"]}, ""),
    }
    assert no_key is None
    for role, (shown, may) in roles.items():
        refused = 403 if role == "the token" else 401
        wanted = dict.fromkeys(READS, 200 if "reads" in may else 401)
        wanted |= {route: status if "writes" in may else refused for route, (_, status) in WRITES.items()}
        wanted |= dict.fromkeys(DRIVES, 200 if "drives" in may else 401)
        wanted |= dict.fromkeys(("healthz", "driver", "driver.js", "api/session"), 200)
        bodies = DRIVES | {route: body for route, (body, _) in WRITES.items()}
        assert {route: ask(yard, route, bodies.get(route), **shown)[0] for route in wanted} == wanted, role
        assert ("key" in ask(yard, "api/session", **shown)[1]) == ("writes" in may)
    assert not any(secret in "".join(yard.log) for secret in (ANN, READER, key, *secrets.values()))


@pytest.mark.parametrize(
    "sent", [{"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {"Sec_Fetch_Site": "same-site"}]
)
def test_another_sites_page_cannot_write_or_frame_the_board(yard, sent):
    secret = links_for(yard, "truck-03")["truck-03"]
    for route, (body, _) in WRITES.items():
        assert ask(yard, route, body, ANN, **sent)[0] == 403
    assert ask(yard, "api/session", {"token": ANN}, **sent)[0] == 403
    assert ask(yard, "api/driver/report", DRIVES["api/driver/report"], secret, **sent)[0] == 403
    status, _, headers = ask(yard, "api/links", {}, ANN, Origin=yard.url.rstrip("/"))
    assert (status, headers["referrer-policy"]) == (200, "no-referrer")
    assert [ask(yard, page, None, ANN)[2]["x-frame-options"] for page in ("", "driver")] == ["DENY", "DENY"]


def test_a_link_reads_and_reports_for_its_own_truck_only(yard):
    own, other = sorted({trip["truck"] for trip in yard.plan()["trips"]})[:2]
    secret = links_for(yard, own)[own]
    shown = ask(yard, "api/driver", key=secret)[1]
    assert {trip["truck"] for trip in shown["topics"]["plan"]["trips"]} == {own}
    assert other not in str(shown)
    theirs = next(trip["id"] for trip in yard.plan()["trips"] if trip["truck"] == other)
    for report, status in (
        (event(other, "down", "06:00"), 403),
        (event(own, "missed", "06:00", trip=theirs), 403),
        (event(own, "up", "06:00", issued_at="2027-03-03T06:00"), 400),
        (event(own, "up", "06:00"), 200),
    ):
        assert ask(yard, "api/driver/report", report | {"id": "own"}, secret)[0] == status


def test_an_order_is_in_the_name_of_whoever_signed_in_and_is_applied_once(yard):
    for _ in range(4):  # A solve in the background may overtake it.
        name = ask(yard, "api/preview", ORDER, ANN)[1]["id"]
        status, answer, _ = ask(yard, "api/confirm", {"id": name}, ANN)
        if status == 200:
            break
    assert [(one["topic"], one["by"]) for one in answer["receipts"]] == [("board/ann/in/order", "ann")]
    assert ask(yard, "api/confirm", {"id": name}, ANN)[:2] == (409, {"outcome": "expired"})


@pytest.mark.parametrize(
    "body", [b"", b"\xff", b"[]", b'{"inputs": []}', b'{"inputs": [{"kind": "plan"}]}', b"[" * 9999]
)
def test_a_request_that_makes_no_sense_is_told_so(yard, body):
    status, answer, _ = ask(yard, "api/preview", body, ANN)
    assert status == 400
    assert answer["error"]


def test_bodies_have_limits(yard):
    secret = links_for(yard, "truck-03")["truck-03"]
    for route, key, most in (
        ("api/sheet", ANN, requests.SHEET_BYTES),
        ("api/preview", ANN, requests.INPUTS_BYTES),
        ("api/driver/report", secret, requests.SMALL_BYTES),
    ):
        status, answer, _ = ask(yard, route, b" " * (most + 1), key)
        assert (status, f"{most:,} bytes" in answer["error"]) == (413, True)
    assert ask(yard, "api/preview", b" " * requests.INPUTS_BYTES, ANN)[0] == 400


def test_one_sender_that_floods_shuts_out_no_other(yard):
    secrets = links_for(yard, "truck-05", "truck-06")
    for route, burst, flooder, other in (
        ("api/confirm", sessions.REQUESTS[0], {"key": BOB}, {"key": ANN}),
        ("api/driver/report", phones.REPORTS[0], {"key": secrets["truck-05"]}, {"key": secrets["truck-06"]}),
        ("api/session", sessions.SIGN_INS[0], {"X_Forwarded_For": "127.0.0.2"}, {}),
    ):
        statuses = [ask(yard, route, {}, **flooder)[0] for _ in range(3 * burst)]
        assert (set(statuses[:burst]), 429 in statuses) == ({400}, True)
        assert ask(yard, route, {}, **other)[0] == 400
