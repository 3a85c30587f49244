import pytest

from symcopula.plots.canvas import off_screen


@pytest.fixture(autouse=True)
def _no_display():
    with off_screen():
        yield
