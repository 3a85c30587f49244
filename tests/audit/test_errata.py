import os
import subprocess
import sys
from pathlib import Path

import pytest

from symcopula.audit import paper_names, verify
from symcopula.audit.checking import identity
from symcopula.audit.checking.corrections import mend
from symcopula.audit.reports.errata import errata

ERRATA = Path(__file__).parents[2] / "docs" / "errata.md"
PAPERS = ["barbiero", "hakamipour", "james", "osmetti", "patil"]


def entries(text):
    """The refutations, without the lists of labels before them."""
    return text[text.index("\n### ") :]


@pytest.mark.sweep
def test_the_errata_are_fresh():
    """If this fails, run `symcopula verify --errata docs/errata.md` and read the difference."""
    audit = verify(processes=2, patient=True)
    assert [paper.name for paper in audit.papers] == PAPERS
    assert ERRATA.read_text(encoding="utf-8") == errata(audit)


def test_the_errata_cover_the_five_papers():
    lines = ERRATA.read_text(encoding="utf-8").splitlines()
    assert [line[3:] for line in lines if line.startswith("## ")] == list(paper_names()) == PAPERS
    assert not any(line.startswith("**Undecided") for line in lines)


def test_an_entry_is_fresh_on_a_machine_too_slow_for_the_budgets(monkeypatch):
    monkeypatch.setattr(mend, "MEND_SECONDS", mend.MEND_SECONDS / 20)
    monkeypatch.setattr(identity, "NUMERICAL_SECONDS", identity.NUMERICAL_SECONDS / 20)
    audit = verify("james", labels=["4.13"], patient=True)
    assert entries(errata(audit)) in ERRATA.read_text(encoding="utf-8")


@pytest.mark.sweep
@pytest.mark.parametrize("seed", ["1", "2"])
def test_the_cases_of_a_derived_formula_keep_their_order_under_any_hash_seed(seed, tmp_path):
    command = [sys.executable, "-c", "from symcopula.cli.main import main; main()", "verify", "james"]
    command += ["--label", "3.6", "--errata", str(tmp_path / "errata.md")]
    subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": seed}, check=True, capture_output=True)
    assert entries((tmp_path / "errata.md").read_text(encoding="utf-8")) in ERRATA.read_text(encoding="utf-8")
