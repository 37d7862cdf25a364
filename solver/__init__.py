"""The problem, the plan and the ways to solve and check it. No I/O.

The solver's words; docs/model.md has the yard's.

- Instruction: What a driver is told: the truck, the vessel call of each box, and the loading time.
- Started: A trip that has begun. It never changes.
- Standing: An instruction of the last plan that has not started.
- Frozen: A standing instruction that loads within `freeze_min`.
- Fixed: Started or frozen: the search plans around it.
- Rushed: A new run that loads within the freeze, to save a box.
- Buffer: The minutes that a roster leaves free after each run.
- Aim: One thing to make small, such as trucks. A score has a field for each, in their order.
- Goal: One aim, with the earlier ones capped at the best plan's values.
- Resource: Something that runs compete for: a call's boxes, a slot's places, or the bays in one minute.
- Stock: What is left of each resource.
- Seat: Room for one box on a run, with the calls whose boxes may take it.
- Cargo: The boxes that a run carries, or its seats.
- Shape: The terminals, directions and numbers of a run's boxes.
- Lane: The runs that differ only in their loading minute.
- Stretch: The time that one timeline covers: a shift, a day, or a day's work across midnight.
- Timeline: One truck's open runs in one stretch. It is a column of the master problem.
- Pool: Trucks that are interchangeable in a stretch.
- Grid: A stretch as a graph, with a node for each minute and an arc for each run.
- Shortlist: The arcs of a grid that can be on a best timeline, at given prices.
- Draft: A lawful plan in the making.
- Master problem: The linear programme that mixes known timelines into a fractional plan.
- Pricing: Finding the timeline that would improve the master problem most.
- Relaxation: The master problem over all timelines, solved by column generation.
- Dive: Fixing timelines of the relaxation one after another, and solving it again.
- Ant: A greedy construction that follows the relaxation's prices and the pheromone.
- Sequence: A timeline without its minutes, as the local search changes it.
- Ejection: Putting a cargo in by pushing others out, which go in next.
- Reserve: A part of a truck that the relaxation must leave unused, for whole timelines to need.
- Bound: A proven limit on an aim.
"""
