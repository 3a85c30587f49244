import json
import re
from pathlib import Path

import pytest

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_small_and_stored_as_run_with_no_trace_of_the_machine(path):
    text = path.read_text("utf-8")
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert not any(cell["metadata"] for cell in cells)
    assert not re.search(r"site-packages|[ \"']/(tmp|home|Users)/", text) and len(text) < 300_000
    for link in re.findall(r"\]\((\.\./[^)]+)\)", text):
        assert (path.parent / link).is_file()
