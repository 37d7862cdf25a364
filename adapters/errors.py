"""The one error that a user can mend."""

from collections.abc import Callable
from typing import Any


class BadInput(Exception):
    """Each problem names its place and its cause. A command prints them all and exits with status 2."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def all_of(*steps: Callable[[], Any]) -> list[Any]:
    """The result of each step, or the problems of all of them at once."""
    results, problems = [], list[str]()
    for step in steps:
        try:
            results.append(step())
        except BadInput as error:
            problems += error.problems
    if problems:
        raise BadInput(*problems)
    return results
