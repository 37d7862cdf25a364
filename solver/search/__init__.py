"""The default solver: it runs the stages, one aim after the other.

A run is a list of visits, and uses some named resources: the boxes of a call, the places of a slot, and a bay in each
minute of its loading. Trucks of one group are interchangeable, and every run begins and ends at the yard. So a
truck's timeline is a longest path through the minutes, with an arc for each run and a further layer after each break.
Only the resources tie the timelines together.

Column generation does most of the work. It proves the bounds, and diving on it places all but the last few trucks.
The ants give the first plan and place those last trucks. Their pheromone helps only when the relaxation is switched
off. The benchmarks show what each part adds.

- First ant: Takes the most valuable timeline for one truck after another. From here on, a lawful plan is always
  ready. See `colony/ants.py`.
- Master problem: HiGHS mixes the known timelines into a fractional plan, which gives each resource a price. See
  `lp/master.py`.
- Pricing: Dynamic programming finds better timelines at those prices, until there are none. See `lp/relaxation.py`.
- Dive: Fixes the timelines that the relaxation leans to, solves it again, and lets ants finish. Later dives plan some
  trucks again. See `search/dive.py`.
- Learning: Pheromone grows on the boxes that the best ant could not place, and evaporates by a fifth each generation.
  See `colony/pheromone.py`.
- Local search: Fits boxes into full timelines by ejecting others, then anneals CO2 and waiting. See `local_search/`.
- Exact models: With up to 12 boxes open, a MIP of the whole flow. In a re-plan, a MIP over the timelines found so
  far. See `lp/exact.py`, `lp/recombine.py`.

The aims are pursued one after the other, each with the earlier ones capped. Column generation is used in place of the
relaxed flow as a whole because the ants can take its columns as they are, and because it solves again quickly after
each step.

Seats
-----

With imports or pairs, a lane for each combination of calls would make far too many. So the search plans runs with
seats. A seat is room for one box, and names the calls whose windows and weights suit it. By Hall's theorem every seat
finds a box if no set of calls is asked for more boxes than it has. Those sets are resources like any other, so all
stages above work unchanged. Odd numbers of light boxes or places get a further resource, which keeps the relaxation
from taking half a pair. At the end, a transport problem deals the boxes to the seats: the most urgent first, then
with the fewest changes, then for the least CO2. With up to 12 boxes open, each seat is for one call.

- Seats, and lanes laid from them: The arcs do not multiply with the calls. See `network/seats.py`,
  `network/laying.py`, `lp/seating.py`.
- A shortlist before each pricing: Most runs that load in one minute are worth less than one that is back sooner. See
  `network/shortlist.py`.
- Dives for CO2 with the trucks capped: Plans with equally few trucks differ in CO2 by more than later dives win back.
  See `search/shared_runs.py`.
- Several timelines tried for each of a dive's last 12 trucks: Nearly all of a dive's loss comes there. See
  `search/dive.py`.
- A box that is left, or on a nearly empty truck, rides along with another run: It is quick, and often saves a truck.
  See `local_search/riding.py`.

A day with many more terminals or vessels than the examples may need more than the default time limit: until its first
dive ends, it has only the first ant's plan.

Bounds
------

Bound, and it holds for the plans that:
- `boxes_bound`: are lawful.
- `trucks_bound`: deliver as much.
- `co2_kg_bound`: deliver as much, with no more vehicles and no more duties.

With a buffer, each holds only for plans that keep the buffer. Bounds are reported as computed, so rounding may put
the CO2 bound a gram above an optimal plan. After a re-plan only `trucks_bound` is given. It counts the duties that
have begun, plus the least that the open boxes need were every instruction free to change. A two-way re-plan in a
hurry has no time for that, and counts only the duties that have begun.

With more than 12 boxes open, each bound is Lagrangian. drayd's own pricing works it out, and it holds for any prices,
so it does not rest on HiGHS being exact. With up to 12, a bound may be HiGHS's own from the exact model, and then it
rests on HiGHS. The truck bound after a re-plan is always Lagrangian.

With priorities, the bounds on trucks and CO2 hold for the plans that deliver as much of each priority. The truck
bound treats pinned trips as free to move, so it may be weak.

When it stops
-------------

The search stops when the gaps are closed, when it no longer improves (see `patience.py`), or at its time limit. It
abandons HiGHS if that overstays. If the limit cuts short the search for boxes or trucks, an ant completes what the
relaxation has so far. Only an ant may run on, by up to 8 s, to finish its plan.

Across midnight
---------------

Without shifts, nothing happens to a truck at midnight. If all arrivals fall within 24 hours, each truck has one
timeline through them, and the fewest vehicles comes before the fewest duties. So three trucks that work from 22:00 to
04:00 are three vehicles and six duties, and deliver as much as they would from 10:00 to 16:00.

There is one exception. With 60 boxes or more that all arrive on one date, the fewest duties comes first: to save one
vehicle, half the fleet would else set off just before midnight.

Such a day, and longer work, is planned as one duty a day, unless the fleet runs short while trucks are out at
midnight. Then up to four dates form one timeline. Over more dates than that, a scarce fleet may deliver less than it
could.

A break is owed by date, so a run that loads before midnight may lawfully overlap the next day's. Where that is
possible, drayd plans both by days and with one timeline, and keeps the better plan.

Days with different trucks, by weekday or by roster, are always planned apart.

Long problems
-------------

When the calls' windows in open slots add up to more than 100,000 minutes, over more than two days, the problem is
planned day by day. Boxes are dealt to the days, earliest cut-off first and as evenly as the quotas allow. One ant
plans each day, and passes on what it leaves. The first two days then get the whole search. Such a plan has no bounds
on trucks or CO2, and no advice.
"""
