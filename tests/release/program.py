"""A user's program, written against the release. It runs unchanged on the release and on every later version."""

import json
from contextlib import redirect_stdout
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryFile
from zoneinfo import ZoneInfo

from adapters.cli.main import main
from adapters.formats.scenario import load_scenario
from daemon.inputs import Forecast, QuotaRelease, TruckEvent
from daemon.policy import Policy
from daemon.precedence import Rank
from daemon.yard import Yard, blank_state
from solver.check import Claim, Figures, UnlawfulPlan, check, verify
from solver.options import Options
from solver.plan import Plan, Undelivered
from solver.problem import Call, CallKey, FleetGroup, Problem, Site, Slot, Terminal
from solver.solve import solve

START = int(datetime(2027, 3, 2, 6, tzinfo=UTC).timestamp() // 60)
SITE = Site("yard", ZoneInfo("UTC"), (FleetGroup("own", ("a", "b", "c")),), {"T": Terminal("T", 20, 20, 4, 6)})
CALL = Call(CallKey("T", "ANNA", "01"), 5, START + 120, START + 240)
SLOTS = (Slot("T", START + 120, START + 180, 2), Slot("T", START + 180, START + 240, 2))
QUICK = Options("colony", 0, None, 3)


def plan_a_day():
    problem, heard = Problem(SITE, START, (CALL,), SLOTS), []
    plan = solve(problem, QUICK, heard.append)
    verify(problem, plan)
    figures = Figures(len(plan.trips), plan.boxes_left, plan.trucks, plan.co2_kg)
    faults = check(problem, [Claim.of(trip) for trip in plan.trips], {CALL.key: 1}, figures)
    try:
        verify(problem, Plan(plan.trips, (Undelivered(CALL.key, 3, "quota"),), plan.duties, plan.next_trip_no))
        refused = False
    except UnlawfulPlan:
        refused = True
    return {
        "trips": [[trip.call.terminal, trip.arrive_at - trip.load_at, trip.idle_min] for trip in plan.trips],
        "left": [[row.call.vessel, row.boxes, row.reason, row.at_risk] for row in plan.undelivered],
        "figures": [plan.trucks, plan.bounds.trucks, round(plan.co2_kg, 1), heard[-1].boxes, len(faults), refused],
    }


def drive_a_yard():
    seconds = START * 60.0
    yard = Yard(SITE, Policy(QUICK), blank_state(SITE, START), lambda: seconds)

    def take(*bodies):
        for body in bodies:
            yard.owe(yard.intake.take(body, Rank(None, seconds)).causes)
        while yard.wants_solve:
            job = yard.job()
            yard.adopt(job, solve(job.problem, job.options), 0.0)
        return yard.state.revision.plan

    first = take(Forecast(replace(CALL, boxes=2)), QuotaRelease("T", SLOTS))
    broken = first.trips[0].truck
    second = take(TruckEvent(broken, "down", yard.now()))
    return {
        "trips": [len(first.trips), len(second.trips)],
        "uses the broken truck": any(trip.truck == broken for trip in second.trips),
        "revision": yard.state.revision.number,
        "notices": [topic for topic, _ in yard.notices],
    }


def plan_an_example():
    scenario = load_scenario(Path("paper-table3"))
    with TemporaryFile("w+") as output, redirect_stdout(output):
        try:
            main(["plan", "paper-table3", "--iterations", "1", "--json"])
        except SystemExit as stop:
            code = stop.code
        output.seek(0)
        boxes = json.load(output)["summary"]["boxes"]
    return [sum(call.boxes for call in scenario.problem().calls), scenario.options.solver, code, boxes]


if __name__ == "__main__":
    print(json.dumps({"day": plan_a_day(), "yard": drive_a_yard(), "example": plan_an_example()}))
