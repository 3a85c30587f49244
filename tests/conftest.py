import os
import shutil
from functools import partialmethod

import numpy as np
import pytest
from click.testing import CliRunner

# `make portable` stands in for Windows and Apple silicon. This must come before symcopula is imported.
if os.environ.get("TEST_WITHOUT_LONG_DOUBLE"):
    np.longdouble = np.float64

from symcopula import families
from symcopula.numeric.backends.compiler import CompilerError, resolve_backend
from symcopula.numeric.backends.machine import LONG_DOUBLE

if os.environ.get("TEST_IN_CP1252"):
    CliRunner.__init__ = partialmethod(CliRunner.__init__, charset="cp1252")


@pytest.fixture(autouse=True)
def names_are_given_back(monkeypatch):
    """A family that one test defines must not stand in for a built-in one in the next."""
    monkeypatch.setattr(
        families, "_defined", {kind: dict(known) for kind, known in families._defined.items()}
    )


@pytest.fixture
def long_double():
    if LONG_DOUBLE is None:
        pytest.skip("needs a long double")


@pytest.fixture
def compiler():
    if resolve_backend("auto") != "c":
        pytest.skip("needs a C compiler")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except CompilerError:
        if os.environ.get("CC") in ("none", "clang") and not shutil.which(os.environ["CC"]):
            pytest.skip("needs a C compiler")
        raise
