"""A yard with one shared run."""

from contextlib import contextmanager

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from tests.support.days import forecast, iso, site_document
from tests.support.desk import Desk


@contextmanager
def shared_run(folder):
    """Truck T loads a pair at 08:00, drops it at A at 08:26, fetches an import at B at 08:57, and is done at 09:40."""
    document = site_document([{"name": "own", "trucks": ["T"], "twin_box_t": 14}])
    site = validate(SiteModel, document | {"roads": [{"between": ["A", "B"], "distance_km": 15}]}).site()
    with Desk(folder / "state.db", site) as desk:
        desk.send(
            forecast(2, size=20, weight_t=10),
            forecast(1, terminal="B", direction="import", lot="=reefer", containers=["CSQU3054383"]),
            {"terminal": "A", "slots": [{"start": iso("08:26"), "end": iso("08:27"), "quota": 2}]},
            {"terminal": "B", "slots": [{"start": iso("08:57"), "end": iso("08:58"), "quota": 0, "import_quota": 3}]},
        )
        yield desk
