"""Plans the trucks of an off-dock container yard.

    plan = drayd.solve(drayd.load_scenario("paper-table3").problem())

docs/python.md describes the API, and `_api.py` lists its names. They are loaded when the first one is used, because
the `drayd` command passes through this module too, and must start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from drayd._clashes import refuse_name_clashes

if TYPE_CHECKING:
    from drayd._api import *  # noqa: F403

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from importlib.metadata import version

            return version("drayd")
        if name == "__all__" or not name.startswith("_"):
            refuse_name_clashes()
            api = import_module("drayd._api")
            if name == "__all__" or name in api.__all__:
                globals()[name] = getattr(api, name)
                return globals()[name]
        raise AttributeError(f"module 'drayd' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
