"""A truck drops a payload whose revision is lower than one that it has had, so the number must never go back."""

from tests.support.days import at, forecast, make_site, quota
from tests.support.desk import Desk


def test_the_days_close_goes_on_above_the_instructions_that_went_out_ahead_of_the_plan(tmp_path):
    with Desk(tmp_path / "state.db", make_site(dispatch="queue")) as desk:
        desk.send(forecast(12), quota(2))
        while desk.now < at("12:00"):
            desk.seconds += 60
            desk.yard.dispatch()
        state = desk.yard.state
        published = state.last_number
        assert published > state.revision.number + 1
        desk.seconds = 60.0 * at("03-03 00:00")
        desk.yard.close_day()
        assert state.revision.number > published
