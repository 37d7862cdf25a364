"""The MQTT topics, and the AsyncAPI document that describes them."""

from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, NamedTuple

from adapters.formats.dcsa import DcsaMessage
from adapters.formats.documents import Document
from adapters.formats.fuel import FuelMessage
from adapters.formats.messages import ForecastMessage, QuotaMessage, TruckMessage
from adapters.formats.orders import OrderMessage
from daemon import payloads
from daemon.publishing.splitting import IN_PARTS, MORE


class Topic(NamedTuple):
    address: str
    payload: Any
    retained: bool = False


TOPICS = {
    "forecast": Topic("in/forecast", ForecastMessage),
    "quota": Topic("in/quota", QuotaMessage),
    "truck-event": Topic("in/truck", TruckMessage),
    "dcsa": Topic("in/dcsa", DcsaMessage),
    "order": Topic("in/order", OrderMessage),
    "fuel": Topic("in/fuel", FuelMessage),
    "receipt": Topic("receipt", payloads.ReceiptPayload),
    "plan": Topic("plan", payloads.PlanPayload, retained=True),
    "dispatch": Topic("dispatch/{terminal}/{slot}", payloads.DispatchPayload, retained=True),
    "callup": Topic("callup", payloads.DispatchPayload),
    "truck": Topic("truck/{truck}", payloads.TruckPayload, retained=True),
    "booking": Topic("booking/{terminal}", payloads.BookingPayload, retained=True),
    "co2": Topic("co2", payloads.Co2Payload, retained=True),
    "advice": Topic("advice", payloads.AdvicePayload, retained=True),
    "crew": Topic("crew", payloads.CrewPayload, retained=True),
    "times": Topic("times", payloads.TimesPayload, retained=True),
    "orders": Topic("orders", payloads.OrdersPayload, retained=True),
    "changes": Topic("changes", payloads.ChangesPayload),
    "alert": Topic("alert", payloads.AlertPayload),
    "alerts": Topic("alerts", payloads.AlertsPayload, retained=True),
    "status": Topic("status", payloads.StatusPayload, retained=True),
}
_PARAMETERS = {
    "yard": "The yard's id",
    "terminal": "The terminal's id",
    "truck": "The truck's id",
    "slot": "The slot's start in UTC, as 20270301T1600Z",
    "dispatcher": "The dispatcher's login name on the broker",
    "part": "The part's number, from 2",
}
_SENDERS = {"in/forecast": "terminal", "in/quota": "terminal", "in/dcsa": "terminal", "in/truck": "truck"}
"""The subtopic by which the shipped access list tells an input's senders apart."""
_SUBTOPICS = "Further subtopics may follow. The shipped access list lets a terminal publish only under its own id."
_NO_SUBTOPIC = "For the yard's own programs. The shipped access list lets no terminal publish without its id."
_OF_A_DISPATCHER = "The shipped access list lets a dispatcher publish under its own login, which the history records."
_FURTHER_PART = "A further part of `{address}`, where that is too large for the broker."


def asyncapi_document() -> Document:
    channels, operations = {}, {}
    for name, address, description, shape in _channels():
        address, is_input = f"drayd/{{yard}}/{address}", address.startswith("in/")
        channels[name] = {
            "address": address,
            "description": description,
            "parameters": {key: {"description": text} for key, text in _PARAMETERS.items() if f"{{{key}}}" in address},
            "messages": {name: {"payload": {"$ref": f"./{shape}.schema.json"}}},
        }
        operations[name] = {
            "action": "receive" if is_input else "send",
            "channel": {"$ref": f"#/channels/{name}"},
            "bindings": {"mqtt": {"qos": 1} | ({} if is_input else {"retain": TOPICS[shape].retained})},
        }
    broker = {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "5"}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "drayd", "version": version("drayd")},
        "defaultContentType": "application/json",
        "servers": {"broker": broker | {"security": [{"type": "userPassword"}]}},
        "channels": channels,
        "operations": operations,
    }


def _channels() -> Iterator[tuple[str, str, str, str]]:
    """The name, address and description of each, and the topic whose payload it has."""
    for name, topic in TOPICS.items():
        description = " ".join(topic.payload.__doc__.split())
        if sender := _SENDERS.get(topic.address):
            yield name, f"{topic.address}/{{{sender}}}", f"{description} {_SUBTOPICS}", name
            yield f"{name}-own", topic.address, f"{description} {_NO_SUBTOPIC}", name
        else:
            yield name, topic.address, description, name
        if topic.address.startswith("in/") and name != "dcsa":
            yield f"{name}-dispatcher", f"{topic.address}/{{dispatcher}}", f"{description} {_OF_A_DISPATCHER}", name
        if topic.address.partition("/")[0] in IN_PARTS:
            yield f"{name}-more", f"{MORE}/{topic.address}/{{part}}", _FURTHER_PART.format(address=topic.address), name
