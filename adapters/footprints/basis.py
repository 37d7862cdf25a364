"""What a figure rests on. The GLEC Framework tells primary from modelled and default data in the same way.

| Figure | measured | modelled | default |
|---|---|---|---|
| Mass | The forecast's `weight_t` | | `loaded_t` |
| Tonne-km | | That weight times the configured distance | With `loaded_t` |
| CO2e | From fuel bought | From the configured consumption | From the built-in consumption |
| Intensity | | Neither of its parts is a default | One is |

A sum of figures that differ names each kind in it, as in `measured+modelled`.
"""

from collections.abc import Iterable
from functools import cache
from typing import Literal, NamedTuple

from solver.problem import Energy

Basis = Literal["measured", "modelled", "default"]
_ORDER: tuple[Basis, ...] = ("measured", "modelled", "default")


class Bases(NamedTuple):
    """Under the names that reports give them. None where there is no such figure."""

    mass_basis: str | None
    tonne_km_basis: str | None
    co2e_basis: str | None
    intensity_basis: str | None


def of_fuel(energy: Energy, *, is_bought: bool) -> Basis:
    return "measured" if is_bought else "default" if _use(energy) == _use(Energy()) else "modelled"


def _use(energy: Energy) -> tuple[float, float]:
    return energy.loaded_per_km, energy.empty_per_km


@cache
def bases(fuel: frozenset[Basis], *, some_weighed: bool, some_unweighed: bool) -> Bases:
    by_default: list[Basis] = ["default"] if some_unweighed else []
    mass: list[Basis] = ["measured", *by_default] if some_weighed else by_default
    tonne_km: list[Basis] = ["modelled", *by_default] if some_weighed else by_default
    intensity: list[Basis] = ["modelled"] if some_weighed and fuel - {"default"} else []
    intensity += ["default"] if some_unweighed or (mass and "default" in fuel) else []
    return Bases(*map(_joined, (mass, tonne_km, fuel, intensity)))


def _joined(kinds: Iterable[Basis]) -> str | None:
    return "+".join(sorted(kinds, key=_ORDER.index)) or None
