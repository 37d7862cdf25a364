"""A head start for the ants: the plan's bookings, steered as near to the fluid's as its duties allow."""

from collections.abc import Collection, Sequence
from random import Random

from solver.budget import Budget
from solver.dispatch.colony import LEAST_GAIN
from solver.dispatch.fluid import fluid_bookings
from solver.dispatch.lanes import Lanes
from solver.dispatch.stock import Stock
from solver.dispatch.strain import Strain
from solver.dispatch.timetable import Job
from solver.dispatch.world import Disturbances, Start, some_days
from solver.problem import DutyKey

FEWEST_BOXES = 40
"""Fewer do not flow like a fluid, and the ants soon try all that matters."""
FLUID_SHARE, STEERING_SHARE = 0.45, 0.6
"""The most that each takes of the time that is left when it begins."""
CHAINS_PER_BOX = 8
"""More brought the bookings hardly any nearer."""
TRIPS_PER_TRIAL, MOST_DAYS = 6000, 20
"""A large yard plays fewer days, since its many trips even out its luck."""
LONGEST_CHAIN = 5
"""Of boxes that make way for one another on the trucks."""
SIDESTEP = 0.5
"""A chain may add this much to the squared distance. Such chains shake the duties up, which makes room for others."""


def head_start(
    lanes: Lanes, start: Start, duties: Collection[DutyKey], budget: Budget, seed: int
) -> tuple[Lanes, Start] | None:
    """None unless the steered bookings do better on simulated days. `duties` are the plan's."""
    if len(movable := lanes.movable()) < FEWEST_BOXES:
        return None
    on_paper = [driver for driver in start.drivers if driver.key in duties]
    days = some_days(
        start.stock, Disturbances(turn_aways=0), (seed, 3), max(1, min(MOST_DAYS, TRIPS_PER_TRIAL // len(movable)))
    )

    def strain(stock: Stock) -> float:
        """Boxes lost count twice: the near misses alone favour bookings that one breakdown upsets."""
        found = Strain(start._replace(stock=stock), days)
        return found.total + sum(found.lost)

    proposals = fluid_bookings(start.stock, start.drivers, on_paper, movable, _part(budget, FLUID_SHARE))
    if not (wanted := min(proposals, key=lambda boxes: strain(_rounded(start.stock, boxes)), default=None)):
        return None
    chains = CHAINS_PER_BOX * len(movable)
    lanes, stock = steered(lanes, start.stock, wanted, chains, _part(budget, STEERING_SHARE), Random(seed))
    return (lanes, start._replace(stock=stock)) if strain(start.stock) - strain(stock) > LEAST_GAIN else None


def _part(budget: Budget, share: float) -> Budget:
    """Of the time that is left, by the budget's own stopwatch."""
    return Budget(share * budget.left_s, None, lambda: budget.elapsed_s)


def _rounded(stock: Stock, wanted: Sequence[float]) -> Stock:
    """Whole boxes near the wanted ones, whether or not the duties and the last place of a quota allow that."""
    stock = stock.copy()

    def lack(job: Job) -> float:
        return wanted[job.number] - len(stock.boxes[job.number])

    for jobs in stock.table.of_call.values():
        while jobs and lack(target := max(jobs, key=lack)) - lack(source := min(jobs, key=lack)) > 1.01:
            stock.move(source, target)
    stock.moves.clear()
    return stock


def steered(
    lanes: Lanes, stock: Stock, wanted: Sequence[float], chains: int, budget: Budget, rng: Random
) -> tuple[Lanes, Stock]:
    """`wanted` is boxes by the job's number. At most so many ejection chains are tried."""
    stock, jobs = stock.copy(), stock.table.jobs
    lack = [boxes - len(booked) for boxes, booked in zip(wanted, stock.boxes, strict=True)]
    for _ in range(chains):
        if budget.left_s <= 0 or min(lack) > -1:
            break
        [source] = rng.choices(jobs, [max(0.0, -boxes) for boxes in lack])
        after, lack_after = lanes.copy(), lack[:]
        if moves := _chain(after, stock, source, lack_after, rng):
            lanes, lack = after, lack_after
            for move in moves:
                stock.move(*move)
    stock.moves.clear()
    return lanes, stock


def _chain(lanes: Lanes, stock: Stock, source: Job, lack: list[float], rng: Random) -> list[tuple[Job, Job]]:
    """Changes the lanes and `lack`, which are of no use if there are no moves. A displaced box may keep its job."""
    places_left, moves, gain = stock.places_left[:], list[tuple[Job, Job]](), SIDESTEP
    box = lanes.take(source, rng)
    while box and len(moves) < LONGEST_CHAIN:
        gain -= 2 * lack[source.number] + 1
        lack[source.number] += 1
        places_left[source.slot_number] += 1
        targets = [
            job
            for job in stock.table.of_call[source.call.key]
            if places_left[job.slot_number] > 0
            and gain + 2 * lack[job.number] - 1 >= 0
            and (moves or job is not source)
        ]
        if not targets:
            break
        targets.sort(key=lambda job: -lack[job.number])
        if target := next((job for job in targets if lanes.put(box, job, rng)), None):
            lack[target.number] -= 1
            return [*moves, (source, target)]
        moves.append((source, target := rng.choice(targets)))
        gain += 2 * lack[target.number] - 1
        lack[target.number] -= 1
        places_left[target.slot_number] -= 1
        if not (displaced := lanes.displace(box, target, rng)):
            break
        box, source = displaced
    return []
