"""A long ledger of generated trips, written by the store without planning them."""

import json
from datetime import timedelta
from itertools import count
from random import Random

from adapters.store import ledger, purchases, schema
from daemon.inputs import Fuel
from daemon.state.ledger import Entry
from solver.emissions import fuel
from solver.problem import Energy, box_key
from tests.support.days import site_document

ENERGY = {"loaded_per_km": 0.41, "empty_per_km": 0.25, "co2_kg_per_unit": 2.571, "upstream_kg_per_unit": 0.611}
TRUCKS, BOXES_A_LOT, MISSED_SHARE, FUEL_DAYS = 30, 20, 0.02, 30
CUSTOMERS = tuple(f"Customer-{number:02}" for number in range(1, 41))


def write_ledger(folder, first, days, boxes_a_day, customers=CUSTOMERS, vessel="AMBER DAWN", energy=ENERGY):
    """Returns the configuration's path. Each truck has a purchase for every 30 days, near the model's fuel."""
    random, numbers, factors, burned = Random(0), count(1), Energy(**energy), {}
    config = site_document([{"name": "truck", "count": TRUCKS, "energy": energy}]) | {"state": {"path": "yard.db"}}
    (folder / "yard.json").write_text(json.dumps(config))
    with schema.writing(folder / "yard.db") as connection, connection:
        for offset in range(days):
            day, entries = first + timedelta(offset), {}
            for box in range(boxes_a_day):
                if box % BOXES_A_LOT == 0:
                    terminal, km = random.choice([("A", 20), ("B", 30)])
                    kind = random.choice(["export", "import"]), random.choice([20, 40])
                    call = box_key(terminal, vessel, f"{offset}{box // BOXES_A_LOT // 3}E", *kind)
                    customer, weight_t = random.choice(customers), random.choice([None, *range(5, 30)])
                for is_delivered in [False] * (random.random() < MISSED_SHARE) + [True]:
                    truck, used = f"truck-{random.randint(1, TRUCKS):02}", fuel(factors, km, random.uniform(10, 60))
                    entry = Entry(day, truck, call, is_delivered, True, 2 * km, used, 0.4, factors, empty_km=km)
                    entries[f"trip-{next(numbers):04}"] = entry._replace(
                        container=f"XXXU{offset:03}{box:04}", customer=customer, weight_t=weight_t, haul_km=km
                    )
                    key = truck, day - timedelta(offset % FUEL_DAYS)
                    burned[key] = burned.get(key, 0) + sum(used)
            ledger.record(connection, entries)
        for (truck, begins), amount in burned.items():
            bought = Fuel(truck, begins, begins + timedelta(FUEL_DAYS - 1), round(amount * random.uniform(0.95, 1.2)))
            purchases.record(connection, [(bought, 0)])
    return folder / "yard.json"
