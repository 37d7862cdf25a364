import json

import pytest

from adapters.formats.review import reviewed
from adapters.formats.settings import load_settings
from tests.support.days import site_document


def road(*between, **more):
    return {"between": between, "distance_km": 9} | more


@pytest.mark.parametrize(
    ("roads", "yard", "problem"),
    [
        ([road("A", "C")], {}, "roads[0].between: 'C' is not a terminal of this yard (A, B)"),
        ([road("A", "alq")], {}, "roads[0].between: it names A twice"),
        ([road("A", "B"), road("B", "A")], {}, "roads[1]: roads[0] already joins B and A"),
        ([road("A")], {}, "roads[0].between: give two terminals"),
        ([road("A", "B", distance_km=1900)], {}, "roads[0]: the drive takes more than a day"),
        ([road("A", "B", distance=1)], {}, "roads[0].distance: unknown key; did you mean distance_km?"),
        ([], {"traffic": [1] * 23}, "yard.traffic: it has 23 factors; give 24"),
        ([], {"traffic": [1] * 23 + [0]}, "yard.traffic[23]: 0 must be at least 0.1"),
    ],
)
def test_a_mistake_is_named_once(roads, yard, problem):
    (found,), _ = reviewed(json.loads(json.dumps(site_document(**yard) | {"roads": roads})))
    assert found.startswith(problem)


def test_the_environment_gives_traffic(tmp_path, monkeypatch):
    (path := tmp_path / "yard.json").write_text(json.dumps(site_document()))
    monkeypatch.setenv("DRAYD_YARD__TRAFFIC", " ".join(["1.5"] * 24))
    assert load_settings(path).site.traffic == (1.5,) * 24
