"""Bringing the records of runs up to date. The ledger follows from what changes in them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from daemon.state import stored_key
from daemon.state.journal import Journal
from daemon.state.ledger import entries
from daemon.state.mutable import State
from daemon.state.past import Past
from daemon.state.runs import Billing, RunRecord, RunStatus
from solver.calendar import first_fits, workday
from solver.problem import BoxKey, DutyKey, Site
from solver.run import Run


def enter_runs(
    state: State, site: Site, past: Past, open_runs: Sequence[Run], unassigned: Sequence[Run], journal: Journal
) -> set[BoxKey]:
    """The records become the runs that have started, and these. Returns the calls whose trips have changed."""

    @cache
    def billing(key: BoxKey) -> Billing:
        known = state.calls.get(stored_key(key))
        return Billing(known.call.customer, known.call.weight_t) if known else Billing()

    statuses: list[tuple[Run, RunStatus]] = [(run, "closed") for run in past.closed_runs]
    statuses += [(run, "started") for run in past.started_runs]
    statuses += [(run, "firm" if run.firm else "expected") for run in open_runs]
    waited_min = dict(_waits(site, past, [run for run, _ in statuses]))
    statuses += [(run, "unassigned") for run in unassigned]
    before, records = state.runs.copy(), {}
    for run, status in statuses:
        new = RunRecord(run, status, tuple([billing(load.call) for load in run.loads]), waited_min.get(run.id, 0))
        old = before.get(run.id)
        records[run.id] = old if old and old == new else new
    state.runs = records

    gone = [record for name, record in before.items() if records.get(name) is not record]
    come = [record for name, record in records.items() if before.get(name) is not record]
    journal.ledger |= {name: None for record in gone for name in record.run.trip_ids}
    for record in come:
        journal.ledger |= entries(site, record)
    old_loads, new_loads = (
        {load for record in some if record.status != "unassigned" for load in record.run.loads} for some in (gone, come)
    )
    return {load.call for load in old_loads ^ new_loads}


def _waits(site: Site, past: Past, runs: Sequence[Run]) -> Iterator[tuple[str, int]]:
    """For each run, its `RunRecord.waited_min`."""
    groups, by_duty = {group.name: group for group in site.fleet}, defaultdict[DutyKey, list[Run]](list)
    breaks_on = cache(lambda fleet, day: workday(site, groups[fleet], day).pauses if fleet in groups else ())
    for run in sorted(runs, key=lambda run: run.load_at):
        by_duty[run.duty].append(run)
    for (truck, day, fleet), own in by_duty.items():
        rests = [
            range(*span) for span in first_fits(breaks_on(fleet, day), [(run.load_at, run.free_at) for run in own])
        ]
        back_at = None
        for run in own:
            if run.driven and not run.driven.share:
                continue
            if back_at and back_at < run.load_at:
                wait = range(back_at, run.load_at)
                waited_min = len(wait) - sum(_overlap(wait, rest) for rest in rests)
                for outage in past.outages(truck):
                    waited_min -= _overlap(wait, outage) - sum(_overlap(wait, outage, rest) for rest in rests)
                yield run.id, waited_min
            back_at = run.free_at


def _overlap(*spans: range) -> int:
    return max(0, min(span.stop for span in spans) - max(span.start for span in spans))
