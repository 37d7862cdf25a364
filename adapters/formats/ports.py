"""Which of the yard's terminals a carrier's call is at. A facility code is unique only within its port."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

from daemon.state import key_of
from solver.problem import Site, Terminal


class Berth(NamedTuple):
    port: str
    """A UN/LOCODE in capitals, without spaces. Empty if the schedule has none."""
    facility: str

    @classmethod
    def of(cls, port: str | None, facility: str | None) -> "Berth":
        return cls("".join((port or "").upper().split()), key_of(facility or "").upper())


class NoTerminal(Exception):
    """The message says why, and what to set."""


def _berth(terminal: Terminal) -> Berth:
    return Berth.of(terminal.un_location_code, terminal.smdg_code or terminal.id)


def terminals_at(site: Site, at: Berth, ports: set[str], *, wary: bool) -> list[Terminal]:
    """`ports` are those in which the schedule has this facility code. Raises NoTerminal.

    With `wary`, a port in another country than the yard is not taken for that of a terminal without one.
    """
    if not at.facility:
        if found := [one for one in site.terminals.values() if at.port and _berth(one).port == at.port]:
            return found
        raise NoTerminal("no terminal has that un_location_code")
    if not (named := [one for one in site.terminals.values() if _berth(one).facility == at.facility]):
        raise NoTerminal("no terminal has that smdg_code")
    if not at.port:
        if len(own := {_berth(one).port for one in named} - {""}) > 1:
            raise NoTerminal(f"the yard has that code in {' and '.join(sorted(own))}; the call needs a UNLocationCode")
        return named
    if found := [one for one in named if _berth(one).port == at.port]:
        return found
    if not (found := [one for one in named if not _berth(one).port]):
        raise NoTerminal(f"it is in {at.port}, and {named[0].id} is in {named[0].un_location_code}")
    remedy = f"so nothing is changed; set un_location_code for terminal {found[0].id}"
    if len(ports) > 1:
        raise NoTerminal(f"the schedule has that code in {' and '.join(sorted(ports)[:5])}, {remedy}")
    if wary and _is_abroad(site, at.port):
        raise NoTerminal(f"it is in {at.port}, which may not be this yard's port, {remedy}")
    return found


def terminals_in(site: Site, port: str) -> list[Terminal]:
    """Those that are in a port, or may be: they have no port, and it is in the yard's country. Raises NoTerminal."""
    ports = (port,) if _is_abroad(site, port) else (port, "")
    if found := [one for one in site.terminals.values() if _berth(one).port in ports]:
        return found
    raise NoTerminal(f"no terminal has {port} as its un_location_code")


def _is_abroad(site: Site, port: str) -> bool:
    """A UN/LOCODE begins with its country. The yard's is that of its time zone, or of a port that it has configured."""
    home = _countries().get(site.zone.key)
    return bool(home) and port[:2] not in {home, *(_berth(one).port[:2] for one in site.terminals.values())}


@cache
def _countries() -> dict[str, str]:
    lines = (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8").splitlines()
    return {line.split("\t")[2]: line[:2] for line in lines if line and not line.startswith("#")}
