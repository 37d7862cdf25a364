"""What a payload may look like, and what is said of one that cannot be taken."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.formats.inputs import read_payload
from daemon.inputs import Refused
from daemon.intake import limits
from tests.support.days import at, event, forecast, kind_of, make_site, port_schedule, quota

SITE = make_site()


def read(message, subtopic="", kind=None):
    payload = message if isinstance(message, bytes) else json.dumps(message).encode()
    return read_payload(
        SITE, kind or ("forecast" if isinstance(message, bytes) else kind_of(message)), subtopic, payload
    )


@pytest.mark.parametrize(
    "spelling",
    [
        {"boxes": "12"},
        {"boxes": 12.0},
        {"boxes": " 12,0 "},
        {"terminal": "a"},
        {"terminal": " ALPHA  quay"},
        {"terminal": "alq"},
        {"opens": "2027-03-02 08:00"},
        {"opens": "2027-03-02T07:00:00Z"},
        {"opens": "2027-03-02t07:00:00.000z"},
        {"opens": "2027-03-02 15:00:00 +0800"},
        {"opens": "2027/3/2 8:00"},
        {"opens": "20270302T080000"},
        {"containers": None, "issued_at": ""},
    ],
)
def test_ordinary_spellings_mean_the_same(spelling):
    assert read(forecast(12) | spelling).body == read(forecast(12)).body


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "gb18030"])
def test_a_payload_may_have_a_mark_or_another_encoding(encoding):
    text = json.dumps(forecast(1, terminal="北港", vessel="中远海运"), ensure_ascii=False)
    assert read(text.encode(encoding)).body.call.key == ("B", "中远海运", "1E")


def test_unknown_fields_are_ignored_and_named():
    message = quota(1, colour="red")
    message["slots"][2]["lane"] = 4
    assert read(message).ignored == ("colour", "slots[].lane")


def test_a_replay_is_known_whatever_its_spacing_and_order():
    turned = dict(reversed(forecast(3).items()))
    assert read(json.dumps(turned, indent=2).encode()).digest == read(forecast(3)).digest != read(forecast(4)).digest


def test_a_wrong_check_digit_is_a_warning():
    given = read(forecast(2, containers=["csqu 305438-3", "CSQU3054384"]))
    assert given.body.call.containers == ("CSQU3054383", "CSQU3054384")
    assert given.warnings == ("containers[1]: CSQU3054384 has a wrong check digit; ISO 6346 gives 3",)


def test_the_instant_at_which_the_clocks_go_forward_can_end_a_slot():
    [slot] = read(quota(1, [1], day="03-28")).body.slots
    assert (slot.start, slot.end) == (at("03-28 01:00"), at("03-28 03:00"))


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (forecast(-1), "boxes: -1 must be at least 0"),
        (forecast(1.5), "boxes: 1.5 is not a whole number"),
        (forecast(True), "boxes: True is not a number"),
        (forecast(float("nan")), "boxes: nan is not a number"),
        (forecast("1,200"), "boxes: '1,200' may have a decimal mark or a thousands separator"),
        (forecast(10**9), "boxes: 1000000000 is over the limit of 20,000"),
        (forecast(1, terminal="Z"), "terminal: 'Z' is not a terminal of this yard (A, B)"),
        (forecast(1, vessel=" "), "vessel: missing"),
        (forecast(1, vessel="x" * 500), "vessel: it has 500 characters; the limit is 120"),
        (forecast(1, cutoff="07:00"), "cutoff: 2027-03-02 07:00 is not after opens"),
        (forecast(1) | {"opens": "2026-10-25T02:30"}, "opens: 2026-10-25 02:30 is ambiguous in Europe/Amsterdam"),
        (forecast(1) | {"cutoff": "2027-03-28T02:30"}, "cutoff: 2027-03-28 02:30 does not exist"),
        (forecast(1) | {"cutoff": "2027-03-28"}, "cutoff: '2027-03-28' is not a date with a time"),
        (forecast(1) | {"cutoff": "03/04/2027 10:00"}, "may be 4 March 2027 or 3 April 2027"),
        (forecast(1) | {"cutoff": "9999-12-31T23:59Z"}, "is not a date from 2000 to 2199"),
        (forecast(2, containers=["X", "X"]), "containers: X is listed twice"),
        (quota(1, [8, 8]), "slots: the slots from 2027-03-02 08:00 and from 2027-03-02 08:00 overlap"),
        (quota("many", [8, 9]), "slots[1].quota: 'many' is not a number"),
        (quota(1, []), "slots: it is empty"),
        (event("truck-01", "exploded", "08:00"), "event: 'exploded' is not one of 'loaded'"),
        ({"schedules": [{"location": {}}]}, "schedules[0].vesselSchedules: missing"),
        ([port_schedule("12:00", "11:00")], "FCO is not after EFC"),
        (b"{", "payload: not valid JSON at line 1, column 2"),
        (b"[]", "payload: expected one object"),
        (b'{"boxes": 1, "boxes": 2}', "'boxes' is given twice"),
        (b"[" * 30 + b"]" * 30, "nested more than 24 levels deep"),
        (b"[" * 100_000, "nested more than 24 levels deep"),
        (b" " * (limits.PAYLOAD_BYTES + 1), "larger than the limit of 1,000,000 bytes"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_field_and_the_cause(message, reason):
    with pytest.raises(Refused) as refusal:
        read(message)
    assert reason in str(refusal.value)


def test_a_refusal_echoes_the_id():
    with pytest.raises(Refused) as refusal:
        read(forecast(-1, id="f-1"))
    assert refusal.value.id == "f-1"


@pytest.mark.parametrize("message", [forecast(1), quota(1), [port_schedule(cutoff="12:00")]])
def test_a_subtopic_that_names_a_terminal_holds_the_payload_to_it(message):
    assert read(message, "alq").body == read(message, "anything").body
    with pytest.raises(Refused, match="the topic is that of B, but the payload is for A"):
        read(message, "b")


ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(st.characters(exclude_categories=()), max_size=20),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=5,
)


@given(
    st.sampled_from([forecast(1, containers=[], id=1), quota(1), event("t", "up", "08:00"), port_schedule()]), st.data()
)
def test_any_value_in_any_field_is_taken_or_refused_in_words(message, data):
    changed = message | {data.draw(st.sampled_from(sorted(message))): data.draw(ANYTHING)}
    try:
        told = read(changed).digest
    except Refused as refusal:
        told = str(refusal)
    assert told


@pytest.mark.parametrize(
    ("vessel", "page", "zone"),
    [("宁波", "gb18030", "Asia/Shanghai"), ("鑫源", "gb18030", "Asia/Shanghai"), ("한진", "cp949", "Asia/Seoul")],
)
def test_the_yards_country_settles_a_payloads_unclear_code_page(vessel, page, zone):
    payload = json.dumps(forecast(1, vessel=vessel), ensure_ascii=False).encode(page)
    assert read_payload(make_site(timezone=zone), "forecast", "", payload).body.call.key.vessel == vessel
    with pytest.raises(Refused, match="its code page is not clear"):
        read_payload(make_site(), "forecast", "", payload)
