import pytest

from tests.support.days import forecast, quota
from tests.support.desk import Desk


@pytest.fixture
def desk(tmp_path):
    with Desk(tmp_path / "state.db") as made:
        yield made


@pytest.fixture
def busy(desk):
    """Twelve boxes for A, with two places an hour from 08:00 to 16:00. That takes two trucks."""
    desk.send(forecast(12), quota(2))
    return desk
