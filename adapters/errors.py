"""The one error that a user can mend."""


class BadInput(Exception):
    """Each problem names its place and its cause. A command prints them all and exits with status 2."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems
