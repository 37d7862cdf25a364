"""A tiny yard, and messages for it.

Terminal A is 20 min away and B 30. With 3 min of loading and 10 at the terminal, a trip to A arrives 23 min after
loading and is back after 53; one to B arrives after 33 and is back after 73.
"""

import json
from copy import deepcopy
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from adapters.formats.fields import validate
from adapters.formats.scenario import Scenario, examples, load_scenario
from adapters.formats.site import SiteModel
from solver.calendar import minute_of
from solver.options import Options

ZONE = ZoneInfo("Europe/Amsterdam")
DATA = Path(__file__).parent.parent / "data"
SITE = {
    "yard": {"id": "yard", "timezone": ZONE.key},
    "fleet": [{"name": "truck", "count": 6}],
    "terminals": [
        {"id": "A", "name": "Alpha Quay", "smdg_code": "ALQ", "distance_km": 20, "gate_wait_min": 4, "handling_min": 6},
        {
            "id": "B",
            "name": "北港",
            "un_location_code": "NLAMS",
            "distance_km": 30,
            "gate_wait_min": 4,
            "handling_min": 6,
        },
    ],
}


def iso(when):
    """'08:00' is on 2 March 2027, and '03-03 08:00' on the day after."""
    day = "2027-03-02 " if len(when) == 5 else "2027-" if len(when) == 11 else ""
    return datetime.fromisoformat(day + when).replace(tzinfo=ZONE).isoformat()


def at(when):
    return minute_of(datetime.fromisoformat(iso(when)))


def site_document(fleet=None, **yard):
    document = deepcopy(SITE)
    document["yard"] |= yard
    return document | ({"fleet": fleet} if fleet else {})


def make_site(fleet=None, **yard):
    return validate(SiteModel, site_document(fleet, **yard)).site()


def forecast(boxes, opens="08:00", cutoff="16:00", terminal="A", vessel="ANNA", **more):
    call = {"terminal": terminal, "vessel": vessel, "voyage": "1E"}
    return call | {"boxes": boxes, "opens": iso(opens), "cutoff": iso(cutoff)} | more


def quota(places, hours=range(8, 16), terminal="A", day="03-02", gate_wait_min=None, **more):
    """Slots of an hour."""
    wait = {} if gate_wait_min is None else {"gate_wait_min": gate_wait_min}
    slots = [
        {"start": iso(f"{day} {hour:02}:00"), "end": f"2027-{day}T{hour + 1:02}:00", "quota": places} | wait
        for hour in hours
    ]
    return {"terminal": terminal, "slots": slots} | more


def event(truck, kind, when, **more):
    return {"truck": truck, "event": kind, "at": iso(when)} | more


def kind_of(message):
    if isinstance(message, dict) and "order" in message:
        return "order"
    if isinstance(message, dict) and "amount" in message:
        return "fuel"
    is_own = isinstance(message, dict) and not {"schedules", "vesselSchedules", "events", "eventID"} & message.keys()
    return "dcsa" if not is_own else "quota" if "slots" in message else "truck" if "event" in message else "forecast"


def make_problem(*messages, site=None, start="00:00"):
    parts = {kind: [one for one in messages if kind_of(one) == kind] for kind in ("forecast", "quota")}
    return Scenario(Path("test"), site or make_site(), Options(), iso(start), parts).problem()


def problem_of(document):
    site = validate(SiteModel, {key: document[key] for key in (*SITE, "roads") if key in document}).site()
    parts = {"forecast": document["forecasts"], "quota": document["quotas"]}
    return Scenario(Path("generated"), site, Options(), document["start"], parts).problem()


def example(name):
    return load_scenario(examples()[name]).problem()


def example_document(name):
    return json.loads(examples()[name].read_text())


def port_schedule(opens=None, cutoff=None, vessel="Anna", facility="ALQ", **more):
    """Made up, in the shape of DCSA Commercial Schedules."""
    times = [
        {"cutOffDateTimeCode": code, "cutOffDateTime": iso(when)}
        for code, when in (("EFC", opens), ("FCO", cutoff), ("DCO", "01:00"))
        if when
    ]
    call = {"vessel": {"name": vessel}, "servicePartners": [{"carrierExportVoyageNumber": "1E"}], "cutOffTimes": times}
    return {"location": {"UNLocationCode": "NLRTM", "facilitySMDGCode": facility}, "vesselSchedules": [call]} | more


def operational_schedule(status, location=None, **more):
    """Made up, in the shape of DCSA Operational Vessel Schedules."""
    call = {
        "carrierExportVoyageNumber": "1E",
        "location": location or {"facilitySMDGCode": "ALQ"},
        "statusCode": status,
    }
    return {"vesselSchedules": [{"vesselName": "ANNA", "transportCalls": [call]}]} | more
