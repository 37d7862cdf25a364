"""drayd's packages have common names, so a user's module or another distribution can hide one of them."""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("adapters", "daemon", "solver")
"""`config` is not among them, since drayd never imports it."""
INSTALLED_IN = Path(__file__).parent.parent


def refuse_name_clashes() -> None:
    """Raise an ImportError that names the other module, without running it."""
    for name in PACKAGES:
        spec = find_spec(name)
        if spec is None or spec.origin is None:
            continue
        if Path(spec.origin).resolve() != (INSTALLED_IN / name / "__init__.py").resolve():
            raise ImportError(
                f"{spec.origin} hides drayd's own package {name!r}. Rename it or, if it belongs to another "
                "distribution, install drayd in an environment of its own.",
                name=name,
                path=spec.origin,
            )
