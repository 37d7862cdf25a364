"""A truck's day in a few words, for tests without a solver.

A trip is named by the hour of its loading. Trip 8 loads at 08:00, arrives at 08:23 and is back at 08:53. Its slot ends
at 08:33, and no truck can be back from it before 08:23. A report reads "kind time [trip] [until time]".
"""

from dataclasses import replace

from daemon.state import Report
from daemon.state.logbook import Logbook
from daemon.state.runs import IssuedInstruction
from daemon.yard import blank_state
from solver.model.trips import make_trip
from solver.problem import Call, CallKey, Slot
from solver.run import Run, runs_in
from tests.support.days import at, make_site

ONE, TWO = "truck-01", "truck-02"
SITE = make_site()
QUEUE = replace(SITE, dispatch="queue")
CALL = Call(CallKey("A", "ANNA", "1E"), 4, at("08:00"), at("16:00"))


def trip(load, site=SITE, **changed):
    slot = Slot("A", at(load) + 23, at(load) + 33, 1)
    made = make_trip(site, site.fleet[0], ONE, CALL, slot, at(load))
    return replace(made, **{"id": str(int(load[:2]))} | changed)


FOUR = tuple(trip(load) for load in ("08:00", "09:00", "10:00", "11:00"))


def reports(story):
    found = []
    for text in filter(None, story.split(", ")):
        said, _, until = text.partition(" until ")
        kind, when, *name = said.split()
        found.append(Report(kind, at(when), *name or [None], at(until) if until else None))
    return tuple(found)


def state_of(story, trips=FOUR, site=SITE, second=""):
    state = blank_state(site, at("06:00"))
    state.instructions = {run.id: IssuedInstruction(run) for run in runs_in(trips)}
    state.reports = {truck: reports(told) for truck, told in ((ONE, story), (TWO, second)) if told}
    return state


def take_back(state, given):
    instruction = IssuedInstruction(Run.of([given]), "taken_back")
    state.instructions[instruction.key] = instruction


def past(story, trips=FOUR, site=SITE, second="", now="20:00"):
    return Logbook(state_of(story, trips, site, second), site).at(at(now))
