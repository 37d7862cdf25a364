"""The AsyncAPI document and the shipped access list name the same topics."""

from importlib.resources import files

import pytest
from paho.mqtt.client import topic_matches_sub

from adapters.formats.asyncapi import asyncapi_document

EXAMPLES = {"yard": "yard", "terminal": "T1", "truck": "truck-01", "slot": "20270301T1600Z", "part": "2"}
EXAMPLES |= {"dispatcher": "dispatcher"}
OF_DISPATCHERS = {f"{name}-dispatcher" for name in ("forecast", "quota", "truck-event", "order", "fuel")}
DOCUMENT = asyncapi_document()
ADDRESSES = {name: channel["address"].format_map(EXAMPLES) for name, channel in DOCUMENT["channels"].items()}
OUTPUTS = {name for name, operation in DOCUMENT["operations"].items() if operation["action"] == "send"}


def rules():
    """The user, the access and the filter of each."""
    for line in (files("config") / "mosquitto/drayd.acl").read_text().splitlines():
        match line.split():
            case ["user", user]:
                pass
            case ["topic", access, topics]:
                yield user, access, topics


def channels_of(user, access, addresses=ADDRESSES):
    filters = [topics for who, given, topics in rules() if who == user and access in given]
    return {name for name, address in addresses.items() if any(topic_matches_sub(one, address) for one in filters)}


@pytest.mark.parametrize(
    ("user", "writes", "reads"),
    [
        ("drayd-yard", set(ADDRESSES), set(ADDRESSES)),
        ("T1", {"forecast", "quota", "dcsa"}, {"receipt", "booking", "booking-more", "dispatch", "dispatch-more"}),
        ("trucks", {"truck-event", "truck-event-own", "truck-event-dispatcher"}, {"receipt", "truck", "truck-more"}),
        ("dispatcher", {"order", *OF_DISPATCHERS}, OUTPUTS),
        ("board", set(), OUTPUTS),
    ],
)
def test_each_user_can_use_the_documented_addresses(user, writes, reads):
    assert channels_of(user, "write") == writes
    assert channels_of(user, "read") >= reads


def test_every_rule_has_a_documented_address():
    """OwnTracks and Traccar document their own."""
    addresses = [*ADDRESSES.values(), "owntracks/driver/phone/event", "events"]
    assert [rule for rule in rules() if not any(topic_matches_sub(rule[2], one) for one in addresses)] == []


def test_a_terminal_reaches_no_address_of_another():
    channels = DOCUMENT["channels"].items()
    others = {
        name: channel["address"].format_map(EXAMPLES | {"terminal": "T2"})
        for name, channel in channels
        if "terminal" in channel["parameters"]
    }
    assert others
    assert channels_of("T1", "read", others) | channels_of("T1", "write", others) == set()
