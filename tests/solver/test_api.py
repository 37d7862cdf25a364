from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from solver.calendar import minute_of
from solver.check import verify
from solver.model.savings import savings
from solver.options import Options
from solver.problem import Call, CallKey, FleetGroup, Problem, Site, Slot, Terminal, box_key
from solver.solve import solve


def test_a_program_can_build_a_problem_solve_it_and_solve_it_again():
    zone = ZoneInfo("Europe/Amsterdam")
    eight = minute_of(datetime(2027, 3, 2, 8, tzinfo=zone))
    terminal = Terminal("T1", distance_km=20, drive_min=20, gate_wait_min=4, handling_min=6)
    site = Site("yard", zone, (FleetGroup("own", ("A", "B", "C")),), {"T1": terminal})
    call = Call(CallKey("T1", "ANNA", "1E"), boxes=8, opens=eight, cutoff=eight + 240)
    slots = tuple(Slot("T1", start, start + 60, quota=3) for start in range(eight, eight + 240, 60))
    problem = Problem(site, start=eight - 60, calls=(call,), slots=slots)

    plan = solve(problem, Options(iterations=20))
    assert (len(plan.trips), plan.trucks, plan.bounds.trucks) == (8, 2, 2)

    # Before the first loading, truck A breaks down for the day. Its boxes go to C, and B's trips stay as they are.
    broken = replace(problem, standing=plan.trips, next_trip_no=plan.next_trip_no, down_until={"A": eight + 600})
    again = solve(broken, Options(iterations=20))
    verify(broken, again)
    assert {trip.truck for trip in again.trips} == {"B", "C"}
    assert all(trip in again.trips for trip in plan.trips if trip.truck == "B")

    imports = Call(box_key("T1", "ANNA", "1E", "import"), boxes=4, opens=eight, cutoff=eight + 240)
    both_ways = solve(replace(problem, calls=(call, imports)), Options(iterations=20))
    assert len({trip.run_id for trip in both_ways.trips}) == 8
    assert savings(site, both_ways.trips).two_way_runs == 4
