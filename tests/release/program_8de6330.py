"""A program that embeds a yard, written against release 8de6330. It runs unchanged on every later version.

It calls every public method of `Yard`, and prints what they promise, not what a solver happens to choose.
"""

import json
from dataclasses import replace
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from daemon.inputs import Forecast, Fuel, QuotaRelease, Refused, TruckEvent
from daemon.orders import Ack, ChangeCall, ChangeSlot, Order, Pin, ResetTimes, Roster, Undo, Unpin, Void
from daemon.policy import Policy
from daemon.precedence import Rank
from daemon.state import Remark
from daemon.yard import Yard, blank_state
from solver.check import verify
from solver.dispatch.lookahead import look_ahead
from solver.explain import explain
from solver.options import Options
from solver.problem import Call, FleetGroup, Problem, Site, Slot, Terminal, box_key
from solver.solve import solve

DAY = date(2027, 3, 2)
START = int(datetime(2027, 3, 2, 6, tzinfo=UTC).timestamp() // 60)
FLEET = (FleetGroup("own", ("a", "b", "c"), twin_box_t=14),)
SITE = Site("yard", ZoneInfo("UTC"), FLEET, {"T": Terminal("T", 20, 20, 4, 6)})
EXPORTS = Call(box_key("T", "ANNA", "01", "export", 40, ""), 3, START + 120, START + 480)
PAIR = Call(box_key("T", "ANNA", "01", "export", 20, ""), 2, START + 60, START + 120, containers=("P1", "P2"))
IMPORT = Call(box_key("T", "BERTA", "02", "import", 40, ""), 1, START + 120, START + 480, customer="Acme")
SLOTS = tuple(Slot("T", START + 60 * hour, START + 60 * hour + 60, 2) for hour in range(1, 8))
POLICY = Policy(Options(iterations=3))
PATIENCE_S = 600


class Host:
    """What the embedding program does around a yard: it keeps the clock, solves, stores and sends."""

    def __init__(self, site):
        self.seconds, self.sent, self.revisions, self.ledger, self.fuel = START * 60.0, [], [], {}, []
        self.yard = Yard(site, POLICY, blank_state(site, START), lambda: self.seconds)

    @property
    def plan(self):
        return self.yard.state.revision.plan

    def trip(self, name):
        return next((trip for trip in self.plan.trips if trip.id == name), None)

    def tell(self, body):
        outcome = self.yard.take(body, Rank(None, self.seconds))
        self.yard.owe(outcome.causes)
        if isinstance(body, TruckEvent):
            self.yard.record(outcome.matched)
        return outcome

    def take(self, *bodies):
        outcomes = [self.tell(body) for body in bodies]
        self.settle()
        return outcomes[-1]

    def order(self, command):
        return [cause.code for cause in self.take(Order(command, by="ann")).causes]

    def settle(self):
        yard = self.yard
        yard.dispatch()
        while yard.wants_solve or yard.wants_revision:
            if yard.wants_solve:
                job = yard.job(speed=0)
                solved = job.solved()
                yard.adopt(job, solved.plan, solve_s=0.0, crews=solved.crews)
            else:
                yard.revise()
            yard.dispatch()
        self.revisions += [revision.number for revision in yard.journal.revisions]
        self.ledger |= yard.journal.ledger
        self.fuel += [bought.amount for bought, _ in yard.journal.fuel]
        self.sent += [topic for topic, _ in yard.notices]
        yard.journal, yard.notices = type(yard.journal)(), []

    def go_to(self, minute):
        self.seconds = minute * 60.0
        self.yard.close_day()
        self.yard.plan_next_day()
        self.yard.call_up()
        self.yard.watch_waiting_boxes()
        self.settle()

    def with_a_day(self):
        self.take(*map(Forecast, (EXPORTS, replace(PAIR, weight_t=9), IMPORT)), QuotaRelease("T", SLOTS))
        return self


def give_orders(site):
    host = Host(site).with_a_day()
    yard, name = host.yard, max(host.plan.trips, key=lambda trip: trip.load_at).id
    said = {"boxes": len(host.plan.trips), "roster": host.order(Roster(DAY, "own", ("a", "b", "hired")))}
    said["trucks"] = [yard.site.fleet[0].trucks_on(DAY), yard.configured.fleet[0].trucks_on(DAY)]
    said["pin"] = [host.order(Pin(name, truck="hired")), host.trip(name).truck, name in yard.problem().pinned]
    said["unpin"] = [host.order(Unpin(name)), name in yard.problem().pinned]
    said["undo"] = [host.order(Undo()), name in yard.problem().pinned]
    said["call"] = [host.order(ChangeCall(EXPORTS.key, boxes=4, priority=1)), len(host.plan.trips)]
    said["slot"] = host.order(ChangeSlot("T", SLOTS[-1].start, quota=3))
    said["reset"] = host.order(ResetTimes("T"))
    host.take(Forecast(Call(box_key("T", "TIGHT", "03", "export", 40, ""), 1, START, START + 10)))
    yard.faults = {"disk": Remark("store_failed", {"error": "full"})}
    [key] = yard.troubles()
    said["alerts"] = [key, sorted(alert.code for alert in yard.alerts().values()), host.order(Ack(key))]
    try:
        host.order(Void("no such trip"))
    except Refused:
        said["refused"] = True
    return said


def drive_a_day(site):
    host = Host(replace(site, learn_times=True)).with_a_day()
    yard, (name, other) = host.yard, [trip.id for trip in host.plan.trips if trip.call == PAIR.key]
    said = {"firm at first": host.trip(name).firm, "crews": len(yard.state.revision.crews)}
    if situation := yard.situation():
        said["waiting"] = sum(1 + len(booking.others) for booking in situation.bookings)
        yard.follow(look_ahead(situation))
    while not (host.trip(name).firm and host.trip(name).load_at <= yard.now()):
        host.go_to(yard.now() + 1)
    trip = host.trip(name)
    said["pair"] = [sorted([trip.container, host.trip(other).container]), trip.run_id == host.trip(other).run_id]
    loaded = host.take(TruckEvent(trip.truck, "loaded", trip.load_at, name))
    said["loaded"] = [loaded.stands, sorted(loaded.matched) == sorted([name, other]), loaded.warnings]
    past = yard.past()
    said["past"] = [past.now == yard.now() == yard.mark_time(), name in past.by_id, yard.times().learned]
    host.go_to(trip.arrive_at + 10)
    host.take(TruckEvent(trip.truck, "arrived", yard.now(), name))
    said["void"] = [host.order(Void(other)), host.trip(other) is None, host.ledger[other] is None]
    said["unvoid"] = [host.order(Undo()), host.trip(other).truck == trip.truck, host.ledger[other] is None]
    said["fuel"] = [len(host.take(Fuel(trip.truck, DAY, DAY, 80.0)).warnings), host.fuel]

    before, version = host.plan, yard.version
    host.yard = yard = Yard(yard.configured, yard.policy, yard.state, yard.clock)
    host.settle()
    said["restarted"] = [host.plan == before, name in yard.past().by_id, version > 0]
    host.seconds -= 300
    said["waits for a clock that steps back"] = yard.now() == trip.arrive_at + 10
    host.go_to(trip.return_at + 10)
    host.take(TruckEvent(trip.truck, "returned", yard.now(), name))
    host.go_to(START + 300)
    said["learned"] = [yard.times().learned, yard.times().factor("T", "drive", trip.load_at) > 1]
    host.go_to(START + 1440)
    said["closed"] = [str(yard.state.revision.day), host.trip(name) is None, name in host.ledger]
    said["sent"] = [{"callup", "changes"} <= set(host.sent), host.revisions == sorted(set(host.revisions))]
    return said


def keep_a_plan_up(site):
    host = Host(site).with_a_day()
    yard, said = host.yard, {}
    problem = yard.problem()
    said["problem"] = [problem.start - START, sum(call.boxes for call in problem.calls), len(problem.standing)]

    trips, job = host.plan.trips, yard.job(0, second_look=True)
    plan, crews = job.solved()
    yard.adopt_if_better(job, plan, 0.0, crews)
    said["second look"] = [[cause.code for cause in job.causes], len(host.plan.trips) == len(trips)]
    yard.adopt_bound(yard.state.revision.trucks)
    said["bound"] = host.plan.bounds.trucks == yard.state.revision.trucks

    host.tell(Forecast(replace(EXPORTS, boxes=4)))
    yard.job()
    yard.fall_back()
    said["failed solve"] = [len(host.plan.trips), yard.wants_solve]
    host.settle()
    said["next solve"] = [len(host.plan.trips), yard.wants_solve, yard.wants_revision]

    yard.outrank(500)
    said["outranks"] = yard.state.revision.number
    yard.reconfigure(replace(site, fleet=(replace(FLEET[0], trucks=("x", "y", "z")),)), replace(POLICY, call_up_min=5))
    host.settle()
    said["reconfigured"] = [{trip.truck for trip in host.plan.trips} <= set("xyz"), yard.policy.call_up_min]
    return said


def ask_for_places():
    problem = Problem(SITE, START, (EXPORTS,), SLOTS[1:2])
    plan = solve(problem, POLICY.options)
    verify(problem, plan)
    advice = explain(problem, plan, seconds=PATIENCE_S).advice[0]
    return [plan.boxes_left, advice.boxes_gained, [[ask.terminal, ask.places, ask.direction] for ask in advice.ask]]


if __name__ == "__main__":
    results = {
        f"{part.__name__} under {dispatch}": part(replace(SITE, dispatch=dispatch))
        for dispatch in ("roster", "queue")
        for part in (drive_a_day, keep_a_plan_up)
    }
    print(json.dumps(results | {"orders": give_orders(SITE), "advice": ask_for_places()}))
