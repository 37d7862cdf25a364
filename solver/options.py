"""How to solve: which solver, for how long, and what it reports on the way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

SolverName = Literal["colony", "paper", "traditional"]

DEFAULT_LIMIT_S = 9.0
"""The longest that a solve takes unless it is told otherwise. Start-up and publishing bring that to 10 s."""


@dataclass(frozen=True, slots=True)
class PaperParameters:
    """The parameters of the paper's colony, with its values as defaults."""

    ants: int = 30
    iterations: int = 500
    alpha: float = 1.0
    beta: float = 2.0
    rho: float = 0.5
    q: float = 100.0
    tau0: float = 1.0


@dataclass(frozen=True, slots=True)
class Options:
    solver: SolverName = "colony"
    seed: int = 0
    time_limit_s: float | None = None
    """None: the colony takes a limit that suits the problem's size, and the paper's solvers run to their end."""
    iterations: int | None = None
    """A limit that does not depend on the machine. With no time limit beside it, a seed always gives one plan."""
    co2_gap: float = 0.001
    """The share above its bound at which CO2 counts as settled."""
    paper: PaperParameters = PaperParameters()
    calm_share: float = 0.1
    """On a day under way, another truck is called in sooner than move more of the open instructions. 1 never does."""
    without: frozenset[str] = frozenset()
    """Parts of the search to leave out, for a benchmark or a simulation.

    "relaxation", or of it "smoothing", "perturbation" or "calm dive"; "learning"; "local search", or of it "ejection"
    or "annealing"; "exact", or of it "recombination"; and "bound", which is the truck bound that is proven afresh.
    Without "sharing" each run has one box, and the bounds hold only for such plans.
    """
    last_truck_co2_share: float | None = 0.015
    """With imports or pairs, a fleet of 15 or more keeps one truck above its bound sooner than emit this much more
    than the bound on CO2 with that truck. None: a truck always outranks CO2."""


@dataclass(frozen=True, slots=True)
class Progress:
    """The best plan so far. Reported whenever it improves, and after every iteration."""

    elapsed_s: float
    iteration: int
    stage: str
    boxes: int
    trucks: int
    co2_kg: float
    trucks_bound: int | None = None


Listener = Callable[[Progress], None]
