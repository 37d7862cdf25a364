"""The main loop's tuned numbers. None of them bears on whether a plan is lawful or a bound is true."""

from solver.network.aims import Aim

PATIENCE = {Aim.SHORTFALL: 40, Aim.RUSHED: 5, Aim.TRUCKS: 60, Aim.EXTRA_DUTIES: 12, Aim.CHANGES: 12, Aim.CO2: 40}
"""The aims that dives pursue, and the iterations without gain after which each is left. A truck is worth the most."""
TIME_SHARE = {Aim.SHORTFALL: 0.85, Aim.RUSHED: 0.3, Aim.TRUCKS: 0.75, Aim.EXTRA_DUTIES: 0.5, Aim.CHANGES: 0.8}
TIME_SHARE[Aim.CO2] = 0.95
"""Of the time that is left, how much an aim may take, so that the next still has a turn."""
MOST_ROUND_OFF_SHARE = 0.25
"""Of the time, the most that is kept back for a last ant. With a short limit the search still needs the rest."""

EXACT_BOXES, EXACT_ARCS = 12, 1500
"""Up to this size a gap is closed by the exact model, which then takes a fraction of a second."""
EXACT_OPTIONS: dict[str, float | str] = {"mip_max_nodes": 300, "mip_pscost_minreliable": 0, "presolve": "off"}
"""Presolve can take many seconds on these long chains of minutes, however few the boxes."""
RECOMBINED_TIMELINES = 150
"""Those with the least reduced cost. With more, the MIP does not end within a re-plan's time."""

CHANGES_A_TRUCK = 12
"""However few the open instructions, saving a truck is worth moving this many more: about one truck's day."""
CALM_TOLERANCE = 2
"""A calm dive stops this many changes above its bound, and leaves those to later iterations."""
WHOLE_TOLERANCE, WHOLE_GAIN = 0.01, 0.5
"""For an aim in whole numbers: how closely a dive solves its relaxations, and the gain that must seem possible for
it to go on. That is half a unit, because the tie-breaks blur whole ones."""
CO2_BOUND_SHARE, CO2_TOLERANCE_SHARE = 0.2, 0.1
"""Of the CO2 gap, what the bound and each of a dive's relaxations may lose. Most of it is left for rounding."""

FIRST_RESERVE, RESERVE_STEP, RESERVE_DECAY, MOST_RESERVE_SHARE = 0.15, 0.08, 0.6, 0.8
"""The least CO2 uses every minute of every truck, which whole timelines cannot: see `Goal.reserve`. The reserve rises
after a dive that needed a truck more, and falls after one that did not. It stays short of all that is spare, where
the relaxation would have no choice left."""

FIRST_RELEASED, RELEASED_AFTER_FAILURE = 10.0, 12.0
"""How many trucks a later dive plans again at first: a few more than the ants place."""
GROWTH, GROWTH_IF_HOPELESS = 1.1, 1.25
"""That number grows with each dive, and faster where the bound showed that so few could not gain."""
RELEASED_SPREAD = 0.7, 1.4
"""A random factor on it, so that small and large steps alternate."""
EVEN_ODDS_SHARE, LEAST_ODDS = 0.5, 1e-9
"""Of the mean reduced cost, what every timeline gets on top of its own: good ones must be released too, as partners."""
