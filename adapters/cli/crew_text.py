"""The crews for a person to read."""

from collections.abc import Iterable, Iterator
from textwrap import wrap

from solver.plan import Crew

WIDTH = 100


def crew_text(crews: Iterable[Crew]) -> Iterator[str]:
    for crew in crews:
        yield from ("", f"Crew for {crew.day}: {_trucks(crew.size)}")
        for fleet, trucks in crew.groups:
            yield from _wrapped(f"{fleet}, {_trucks(len(trucks))}: {', '.join(trucks)}", "    ")
        yield "  Boxes expected to stay behind for want of a truck"
        for more, lost in ((-1, crew.lost_with_one_fewer), (0, crew.expected_lost), (1, crew.lost_with_one_more)):
            figure = "the fleet has no further truck" if lost is None else f"{lost:,.2f}"
            yield f"    with {_trucks(crew.size + more)}: {figure}{' (this crew)' * (not more)}"
        yield from _wrapped(crew.basis, "  ")


def _trucks(count: int) -> str:
    return f"{count:,} truck{'s' * (count != 1)}"


def _wrapped(text: str, hanging: str) -> list[str]:
    return wrap(text, WIDTH, initial_indent="  ", subsequent_indent=hanging, break_on_hyphens=False)
