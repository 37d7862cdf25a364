import re
from pathlib import Path


def test_the_example_of_the_python_api_runs_and_its_claims_hold():
    page = Path(__file__).parents[2] / "docs/api.md"
    examples = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    names = {}
    exec("".join(examples), names)
    assert len(names["again"].trips) == 8
