"""The MQTT topics, and the AsyncAPI document that describes them."""

from importlib.metadata import version
from typing import Any, NamedTuple

from adapters.formats.dcsa import DcsaMessage
from adapters.formats.documents import Document
from adapters.formats.messages import ForecastMessage, QuotaMessage, TruckMessage
from daemon import payloads


class Topic(NamedTuple):
    address: str
    payload: Any
    retained: bool = False


TOPICS = {
    "forecast": Topic("in/forecast", ForecastMessage),
    "quota": Topic("in/quota", QuotaMessage),
    "truck-event": Topic("in/truck", TruckMessage),
    "dcsa": Topic("in/dcsa", DcsaMessage),
    "receipt": Topic("receipt", payloads.ReceiptPayload),
    "plan": Topic("plan", payloads.PlanPayload, retained=True),
    "dispatch": Topic("dispatch/{terminal}/{slot}", payloads.DispatchPayload, retained=True),
    "callup": Topic("callup", payloads.DispatchPayload),
    "truck": Topic("truck/{truck}", payloads.TruckPayload, retained=True),
    "booking": Topic("booking/{terminal}", payloads.BookingPayload, retained=True),
    "co2": Topic("co2", payloads.Co2Payload, retained=True),
    "advice": Topic("advice", payloads.AdvicePayload, retained=True),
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
}


def asyncapi_document() -> Document:
    channels, operations = {}, {}
    for name, topic in TOPICS.items():
        address, is_input = f"drayd/{{yard}}/{topic.address}", topic.address.startswith("in/")
        channels[name] = {
            "address": address,
            "description": " ".join(topic.payload.__doc__.split()) + " Any subtopics may follow." * is_input,
            "parameters": {key: {"description": text} for key, text in _PARAMETERS.items() if f"{{{key}}}" in address},
            "messages": {name: {"payload": {"$ref": f"./{name}.schema.json"}}},
        }
        operations[name] = {
            "action": "receive" if is_input else "send",
            "channel": {"$ref": f"#/channels/{name}"},
            "bindings": {"mqtt": {"qos": 1} | ({} if is_input else {"retain": topic.retained})},
        }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "drayd", "version": version("drayd")},
        "defaultContentType": "application/json",
        "servers": {"broker": {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "5"}},
        "channels": channels,
        "operations": operations,
    }
