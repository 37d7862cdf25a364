"""The timelines of several days, on as few different trucks as they allow. No aim changes."""

from solver.network.draft import Draft


def on_fewest_vehicles(draft: Draft) -> Draft:
    """In order of first loading, each takes a truck that has worked before if one is back: interval colouring."""
    network = draft.network
    if not any(pool.overnight for pool in network.pools):
        return draft
    dealt, used = Draft(network), {trip.truck for trip in network.fixed}
    for timeline in sorted(draft.timelines.values(), key=lambda timeline: timeline.runs[0][1]):
        pool, begins = network.pools[timeline.pool], timeline.runs[0][1]
        choice = sorted(dealt.free_trucks(pool), key=used.__contains__, reverse=True)
        truck = next((truck for truck in choice if dealt.limits(pool, truck)[0] <= begins), None)
        if truck is None:
            return draft
        used.add(truck)
        dealt.add(pool, timeline.runs, truck)
    before = {truck for _, truck in draft.timelines}.union(trip.truck for trip in network.fixed)
    return dealt if len(used) < len(before) else draft
