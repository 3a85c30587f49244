from pathlib import Path

import pytest

from symcopula.audit import paper_names, verify
from symcopula.audit.errata import errata

ERRATA = Path(__file__).parents[2] / "docs" / "errata.md"


@pytest.mark.sweep
def test_the_errata_are_fresh():
    """If this fails, run `symcopula verify --errata docs/errata.md` and read the difference."""
    audit = verify(processes=2)
    assert len(audit.papers) == len(paper_names())
    assert ERRATA.read_text(encoding="utf-8") == errata(audit)
