"""A crew is confirmed as one, whatever the number of its fleet groups."""

from tests.daemon.test_previews import Dispatcher
from tests.support.days import forecast, make_site, quota
from tests.support.desk import Desk


def test_one_undo_takes_back_the_rosters_of_all_groups(tmp_path):
    with Desk(tmp_path / "yard.db", make_site([{"name": "own", "count": 2}, {"name": "hired", "count": 2}])) as desk:
        roster, dispatcher = {"order": "roster", "day": "2027-03-02"}, Dispatcher(desk)
        desk.send(forecast(2), quota(1), roster | {"fleet": "own", "count": 0})
        before = desk.yard.state.rosters.copy()
        [preview] = dispatcher.ask(roster | {"fleet": "own", "count": 1}, roster | {"fleet": "hired", "count": 0})
        assert dispatcher.confirm(preview) is None
        assert {one.fleet: len(one.trucks) for one in desk.yard.state.rosters.values()} == {"own": 1, "hired": 0}
        desk.send({"order": "undo"})
        assert desk.yard.state.rosters == before
