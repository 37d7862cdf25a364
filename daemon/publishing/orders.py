"""The orders that stand, as a payload."""

from daemon.payloads import OrdersPayload
from daemon.publishing.changes import cause_payload
from daemon.publishing.views import Views
from daemon.state import StateView
from daemon.state.orders import in_order


def standing_orders(state: StateView) -> OrdersPayload | None:
    if not (state.pins or state.rosters or state.last_order):
        return None
    time, last = Views(state.revision).time, state.last_order
    return {
        "pins": [
            {
                "trip": name,
                "truck": pin.truck if pin.holds_truck else None,
                "load_at": time(pin.load_at) if pin.holds_time else None,
                "by": pin.by,
            }
            for name, pin in ((name, state.pins[name]) for name in in_order(state.pins))
        ],
        "rosters": [
            {"day": one.day.isoformat(), "fleet": one.fleet, "trucks": list(one.trucks), "by": one.by}
            for one in sorted(state.rosters.values(), key=lambda one: one.number)
        ],
        "last": {**cause_payload(last.cause), "at": time(last.at), "by": last.by} if last else None,
    }
