"""The two ways to dispatch, behind one protocol."""

from daemon.modes.protocol import DispatchMode
from daemon.modes.queue import QueueMode
from daemon.modes.roster import RosterMode
from daemon.state.mutable import State
from solver.problem import Site

__all__ = ["DispatchMode", "mode_of"]


def mode_of(state: State, site: Site) -> DispatchMode:
    return QueueMode(state, site) if site.dispatch == "queue" else RosterMode(state, site)
