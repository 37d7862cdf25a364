"""A day on the road under `queue`: the rule that gives a free truck its box, the look ahead, and the crew.

With `dispatch = "queue"`, drayd promises each box's slot and each day's crew, and names a box's truck when one is
free. An early truck then makes up for a late one.

- The day before: Bookings and crew. What it decides: Each box's slot, and whom to call in.
- At each truck event, and each minute: The rule. What it decides: What a free truck does next.
- Every 30 minutes, and when a box comes into danger: The look ahead. What it decides: Early rebookings and call-ins.
- With each report: Learning. What it decides: How long stays and drives take.

A *job* is a vessel call with one of its slots. It has a first and a last minute for loading, and a round trip.

The rule
--------

The rule orders only what loads in the next minute, so a firm instruction rests on no guess. It needs no solve and
keeps no state.

1. Boxes go in the order of their last minute. In its last 40 minutes, a box with no later free place goes ahead of
  the others, because missing its slot would lose it.
2. The truck whose hours end first goes first, if the trip is over in time on 97 days in 100. Otherwise the free truck
  with the most time goes.
3. A truck that is short of time, or due for its break, goes only if the box cannot wait. That is so when the boxes
  that are due outnumber the trucks on their way. Even then, the trip must fit the shift and the break on the planned
  times. A trip that could cost the break altogether is given only to save a box.
4. A free truck takes its break as soon as it may. The time that it has already stood idle counts. A break is never
  interrupted.
5. A box for which no truck came in time may load inside the arrival margin, as long as it arrives in time on 9 days
  in 10. That saves a rebooking, or the box. Plans keep the whole margin.
6. A box that has missed its slot, or was turned away, gets the first free place that leaves time to find a truck. If
  there is none, boxes of other vessels make way in the shortest chain of moves. If that fails too, the box is given
  up.

Imports and pairs
-----------------

Under `queue` a run visits one terminal, so that it has one slot and one stay that can go wrong. `roads` are not used,
and a plan for a site that has them states no bounds. A run is rebooked whole. If no slot has room for all its boxes,
it is split, and each box looks for a place of its own. An import that is released during the day joins a booked
export run to its terminal, if that run's slot has a place for it.

The search for better bookings moves only single exports. A day with imports, pairs, box weights or traffic keeps the
solver's bookings.

Simulated days
--------------

The other parts judge a choice by letting the rule play it. A stay is log-normal, with the planned stay as its median
and the terminal's `stay_spread`. These are assumptions: drives vary by about 10%, 0.3% of trips end with a repair of
2 to 4 hours, and 0.5% of boxes are turned away. Choices that are compared meet the same luck.

Boxes are lost too seldom for a few days to tell two choices apart. So the score, called *strain*, also counts near
misses. It is measured in boxes lost.

What, and strain:
- A box left behind: 1.
- A rebooking: 0.15.
- A loading in a job's last minute: Half of what missing it would cost, and less with each minute to spare.
- A missed break: 1.5.
- Two hours of overtime: 1.

A truck that is a minute late delays its later loadings until it next stands idle. Adding up those delays gives a
price for a truck's minute at each time of day, and so for one more box in each job. Prices suggest which box to move
and which truck to add.

Bookings
--------

The solver finds a plan with the fewest trucks. Many other bookings need no more trucks on paper, and two steps search
among them.

First, a linear programme books the day as if boxes and trucks were fluids. A loading keeps a share of a truck busy
for as long as its trip may last. The programme charges for busy hours, late loadings, overtime and taking a call's
last free place, and the bookings must also fit the plan's own trucks on the planned times. It is solved with three
sets of weights, and simulated days choose one result. Boxes are then moved towards it as far as the plan's duties
allow. This step is left out for fewer than 40 boxes.

Then a colony of ants goes on from there. The pheromone lies on the jobs: the lower a job's price on the days played
so far, the more it has. An ant moves boxes from jobs with little pheromone to jobs with much. Each move must fit the
plan's duties, if need be by displacing other boxes, so the plan stays lawful and its bounds hold. The ants and the
best bookings so far are tried on the same new days, and the best goes on.

The result replaces the solver's bookings only if it beats them on further days. It may have a little more CO2, since
the slots with the shortest waits are not always the safest. A slot that has been promised is never searched.

Crew
----

A day's crew is the plan's trucks and as few more as meet three limits on simulated days:

- The boxes left behind for want of a truck are at most the share `risk`.
- The boxes that miss their slot are at most four times that share.
- Overtime is at most 4 minutes for each driver.

A limit that the whole fleet would miss too is met by coming close to the whole fleet's figure. Each further truck
comes from the fleet group whose hours cover the most strain, and from another if that buys nothing. `expected_lost`
leaves out the boxes that a terminal turns away, and what the look ahead saves.

The look ahead
--------------

It plays the hours ahead a few times, and does nothing unless boxes are in danger. Then it first tries to pull boxes
forward into free places for which trucks stand idle, and next to call in trucks, which join after `call_in_min`. It
keeps a remedy only if that takes more strain off those hours than it costs.

Learned times
-------------

A report counts as the logarithm of the actual time over the configured one. A stay counts as at most 3.5 times longer
or shorter, and a drive as at most twice. Three corrections add up: the terminal's, the hour's, and today's. Each is a
mean into which 15 reports of "as configured" are mixed, so a few reports move little.

Past days fade by half in two weeks. Today's correction fades by half in six hours, backwards and forwards. Plans use
the corrected times in steps of 10%, so that one more report seldom changes one.
"""
