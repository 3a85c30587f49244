from pathlib import Path

import pytest

from symcopula.audit import paper_names, verify
from symcopula.audit.errata import errata

ERRATA = Path(__file__).parents[2] / "docs" / "errata.md"


def verdicts(text):
    # How far a derived formula is tidied, and whether a mend is found, depends on time budgets.
    lines = [
        line for line in text.splitlines() if line.startswith(("#", "**Refuted", "**Correct", "**Undecided"))
    ]
    assert lines
    return lines


@pytest.mark.sweep
def test_the_errata_are_fresh():
    """If this fails, run `symcopula verify --errata docs/errata.md` and read the difference."""
    audit = verify(processes=2)
    assert len(audit.papers) == len(paper_names())
    assert verdicts(ERRATA.read_text(encoding="utf-8")) == verdicts(errata(audit))
