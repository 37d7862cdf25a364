"""The `drayd` command, which is also `python -m drayd`."""

import sys
from pathlib import Path

from drayd._clashes import INSTALLED_IN, refuse_name_clashes


def main() -> None:
    try:
        refuse_name_clashes()
    except ImportError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    from adapters.cli.main import main as run_command

    run_command()


def _ignore_working_directory() -> None:
    """`python -m` puts it first on the path. The command needs no module from there, unless drayd itself is there."""
    if sys.flags.safe_path:
        return
    first = Path(sys.path[0]).resolve()
    if first == Path.cwd() and first != INSTALLED_IN.resolve():
        del sys.path[0]


if __name__ == "__main__":
    _ignore_working_directory()
    main()
