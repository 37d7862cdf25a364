"""Generated days of the same kinds as the example scenarios, so that the solver is measured on days it never saw."""

import cmath
import math
import random
from datetime import UTC, datetime, timedelta
from itertools import combinations
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Amsterdam")
MODERN = {"loaded_per_km": 0.42, "empty_per_km": 0.3, "idle_per_h": 3.0, "co2_kg_per_unit": 2.68}
THIRSTY = {"loaded_per_km": 0.5, "empty_per_km": 0.36, "idle_per_h": 3.8, "co2_kg_per_unit": 2.68}
PEAKS = (0.3, 8, 1.5), (0.2, 12.5, 4), (0.3, 17, 1.8)
"""Of the traffic: how much each adds, at which hour, and how many hours wide."""
KINDS = ("classic", "rush", "short", "shifts", "three-days", "large")
TWO_WAY_KINDS = {"two-way": 440, "two-way-shifts": 300, "six-terminals": 600, "two-way-large": 4000}
"""Each with its usual number of boxes."""


def generate(kind, seed, boxes=None, imports=1.0):
    """A scenario of one of `KINDS` or `TWO_WAY_KINDS`. `boxes` scales it, and `imports` is imports for each export."""
    day = _Day(random.Random(f"{kind}/{seed}"), datetime(2027, 3, 27 if kind == "three-days" else 2, tzinfo=ZONE))
    if kind == "six-terminals":
        _six_terminals(day, boxes or TWO_WAY_KINDS[kind], imports)
    elif kind in TWO_WAY_KINDS:
        _two_way_port(day, kind, boxes or TWO_WAY_KINDS[kind], imports)
    elif kind in ("classic", "short", "large"):
        _paper_rules(day, kind, boxes or (4000 if kind == "large" else 400))
    else:
        _busy_port(day, kind, boxes or {"rush": 300, "shifts": 220, "three-days": 700}[kind])
    return day.scenario


class _Day:
    def __init__(self, rng, midnight):
        self.rng, self.midnight = rng, midnight.astimezone(UTC)
        self.scenario = {"yard": {"id": "yard", "timezone": ZONE.key}, "start": self.at(0)}
        self.scenario |= {"fleet": [], "terminals": [], "forecasts": [], "quotas": []}

    def at(self, hours):
        return (self.midnight + timedelta(hours=hours)).astimezone(ZONE).isoformat()

    def terminal(self, distance_km, gate_wait_min, handling_min):
        ranges = {"distance_km": distance_km, "gate_wait_min": gate_wait_min, "handling_min": handling_min}
        terminal = {"id": f"T{len(self.scenario['terminals']) + 1}"}
        terminal |= {key: self.rng.randint(*span) for key, span in ranges.items()}
        self.scenario["terminals"].append(terminal)
        return terminal

    def release(self, terminal, calls, slot_h, spare, rush):
        """Forecasts for `calls` (boxes, opens, cut-off), and about `spare` times the places that they need."""
        for boxes, opens, cutoff in calls:
            number = len(self.scenario["forecasts"]) + 1
            call = {"terminal": terminal["id"], "vessel": f"VESSEL {number}", "voyage": f"{100 + number}E"}
            self.scenario["forecasts"].append(
                call | {"boxes": boxes, "opens": self.at(opens), "cutoff": self.at(cutoff)}
            )
        slots, hour = [], min(opens for _, opens, _ in calls)
        while hour < max(cutoff for _, _, cutoff in calls):
            need = sum(
                boxes * slot_h / (end - begin) for boxes, begin, end in calls if begin < hour + slot_h and hour < end
            )
            slot = {"start": self.at(hour), "end": self.at(hour + slot_h)}
            slot["quota"] = math.ceil(need * spare * self.rng.uniform(0.8, 1.2))
            if rush:
                peak = max(math.exp(-(((hour % 24 - centre) / 1.5) ** 2)) for centre in (8, 16.5))
                slot["gate_wait_min"] = round(terminal["gate_wait_min"] * (1 + 2.2 * peak) + self.rng.uniform(0, 2))
            slots.append(slot)
            hour += slot_h
        self.scenario["quotas"].append({"terminal": terminal["id"], "slots": slots})

    def shares(self, boxes, count):
        weights = [self.rng.uniform(0.65, 1.35) for _ in range(count)]
        return [max(1, round(boxes * weight / sum(weights))) for weight in weights]


def _paper_rules(day, kind, boxes):
    day.scenario["fleet"] = [{"name": "truck", "count": round(boxes * 0.06) if kind == "short" else boxes // 3 + 1}]
    for share in day.shares(boxes, 20 if kind == "large" else 7):
        length = day.rng.randrange(6, 16, 2)
        opens = day.rng.randrange(2, 26 - length, 2)
        spare = day.rng.uniform(0.8, 1.2) if kind == "short" else 1.35
        terminal = day.terminal((15, 55), (3, 10), (3, 10))
        day.release(terminal, [(share, opens, opens + length)], 1 if kind == "large" else 2, spare, rush=False)


def _busy_port(day, kind, boxes):
    rng, scale = day.rng, boxes / 220
    day.scenario["yard"]["speed_kmh"] = 45
    day.scenario["fleet"] = [{"name": "truck", "count": boxes // 3 + 1, "energy": MODERN}]
    if kind == "shifts":
        day.scenario["yard"] |= {"loading_min": 5, "loading_bays": math.ceil(3 * scale), "arrival_margin_min": 10}
        day.scenario["fleet"] = [
            _group("early", 15 * scale, "05:00", "14:30", MODERN, ("08:30", "10:30")),
            _group("late", 15 * scale, "13:00", "22:30", MODERN, ("16:30", "18:30")),
            _group("hired", 45 * scale, "08:00", "18:00", THIRSTY, None),
        ]
    terminals, each = (4, 4) if kind == "three-days" else (5, 2)
    first, last, lengths = {"rush": (2, 24, (8, 14)), "shifts": (6, 20, (6, 10)), "three-days": (2, 70, (24, 48))}[kind]
    shares = iter(day.shares(boxes, terminals * each))
    for _ in range(terminals):
        spans = [(length := rng.randint(*lengths), rng.randint(first, last - length)) for _ in range(each)]
        calls = [(next(shares), opens, opens + length) for length, opens in spans]
        slot_h = rng.choice((1, 2)) if kind == "shifts" else 1
        day.release(day.terminal((8, 30), (8, 16), (12, 25)), calls, slot_h, 1.5, rush=True)


def _roads(day):
    """The terminals lie on an arc around the yard, and a road is a fifth longer than the straight line."""
    places = {one["id"]: cmath.rect(one["distance_km"], day.rng.uniform(0, 1.6)) for one in day.scenario["terminals"]}
    day.scenario["roads"] = [
        {"between": [one, other], "distance_km": max(3, round(1.2 * abs(places[one] - places[other])))}
        for one, other in combinations(places, 2)
    ]


def _six_terminals(day, boxes, imports):
    """40 ft boxes on free roads. Exports have all day, imports a part of it, and both share two-hour slots."""
    day.scenario["yard"] |= {"loading_min": 3, "speed_kmh": 40}
    day.scenario["fleet"] = [{"name": "truck", "count": boxes // 6, "energy": MODERN}]
    for share in day.shares(boxes / (1 + imports), 6):
        length = day.rng.randrange(6, 14, 2)
        opens = day.rng.randrange(0, 26 - length, 2)
        fetched = round(share * imports * day.rng.uniform(0.7, 1.3))
        terminal = day.terminal((15, 45), (0, 0), (4, 4))
        day.release(terminal, [(share, 0, 24), (fetched, opens, opens + length)], 2, 3, rush=False)
        day.scenario["forecasts"][-1]["direction"] = "import"
    _roads(day)


def _two_way_port(day, kind, boxes, imports):
    """Each terminal has two vessels each way, with 40 ft boxes and light and heavy 20 ft ones."""
    rng, scale, scenario = day.rng, boxes / 300, day.scenario
    traffic = [
        1 + sum(rise * math.exp(-(((hour - at) / width) ** 2)) for rise, at, width in PEAKS) for hour in range(24)
    ]
    scenario["yard"] |= {"loading_min": 5, "speed_kmh": 45, "traffic": [round(factor, 2) for factor in traffic]}
    scenario["fleet"] = [{"name": "truck", "count": boxes // 3 + 1, "energy": MODERN, "twin_box_t": 14}]
    if kind == "two-way-shifts":
        scenario["yard"] |= {"loading_bays": math.ceil(4 * scale), "arrival_margin_min": 10}
        scenario["fleet"] = [
            _group("early", 21 * scale, "05:00", "14:30", MODERN, ("08:30", "10:30")) | {"twin_box_t": 14},
            _group("late", 21 * scale, "13:00", "22:30", MODERN, ("16:30", "18:30")) | {"twin_box_t": 14},
            _group("hired", 63 * scale, "08:00", "18:00", THIRSTY, None),
        ]
    exports = boxes / (1 + imports)
    shares = {"export": iter(day.shares(exports, 10)), "import": iter(day.shares(exports * imports, 10))}
    for _ in range(5):
        terminal = day.terminal((12, 32), (10, 16), (10, 18))
        for direction, own in shares.items():
            spans = [(length := rng.randint(8, 14), rng.randint(6, 21 - length)) for _ in range(2)]
            day.release(terminal, [(next(own), opens, opens + length) for length, opens in spans], 1, 1.6, rush=True)
            scenario["forecasts"][-2:] = [
                lot for call in scenario["forecasts"][-2:] for lot in _lots(rng, call, direction)
            ]
        fetching, dropping = scenario["quotas"].pop()["slots"], scenario["quotas"][-1]["slots"]
        slots = {slot["start"]: slot | {"quota": 0, "import_quota": slot["quota"]} for slot in fetching}
        for slot in dropping:
            slots[slot["start"]] = slots.get(slot["start"], {"import_quota": 0}) | slot
        dropping[:] = [slots[start] for start in sorted(slots)]
    _roads(day)


def _lots(rng, call, direction):
    small = round(call["boxes"] / 6)
    call = call | {"direction": direction}
    return [
        call | {"boxes": call["boxes"] - 2 * small, "size": 40, "weight_t": rng.randint(16, 26)},
        call | {"boxes": small, "size": 20, "lot": "light", "weight_t": rng.randint(7, 12)},
        call | {"boxes": small, "size": 20, "lot": "heavy", "weight_t": rng.randint(18, 24)},
    ]


def _group(name, count, start, end, energy, pause):
    group = {"name": name, "count": math.ceil(count), "shift": {"start": start, "end": end}, "energy": energy}
    return group | ({"break": {"minutes": 45, "earliest": pause[0], "latest": pause[1]}} if pause else {})


def many_calls(seed, *, calls=7, days=1, terminals=7, boxes_a_call=57, window_h=(6, 14), slots_a_day=24):
    """Calls spread evenly over the days and the terminals. Slots last an hour, and have 1.5 times the places needed."""
    day = _Day(random.Random(f"many/{seed}"), datetime(2027, 3, 2, tzinfo=ZONE))
    day.scenario["fleet"] = [
        {"name": "truck", "count": min(5000, calls * boxes_a_call // days // min(3, slots_a_day // 2) + 1)}
    ]
    shares, hours = day.shares(calls * boxes_a_call, calls), 24 * days
    for number in range(terminals):
        own = []
        for turn in range(number, calls, terminals):
            length = min(hours - 2, day.rng.randint(*window_h))
            opens = 2 + int((hours - 2 - length) * (turn + day.rng.random()) / calls)
            own.append((shares[turn], opens, opens + length))
        day.release(day.terminal((15, 55), (3, 10), (3, 10)), own, 1, 1.5 * 24 / slots_a_day, rush=False)
        slots = day.scenario["quotas"][-1]["slots"]
        slots[:] = slots[:: 24 // slots_a_day]
    return day.scenario
