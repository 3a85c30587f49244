import shutil
import subprocess

import pytest
from click.testing import CliRunner

from symcopula.cli.main import main


def document(*model):
    return CliRunner().invoke(main, ["derive", *model, "--format", "latex"]).stdout


def test_the_document_states_the_model_and_writes_formulas_in_its_terms():
    text = document("clayton", "exponential", "exponential", "--quantity", "cdf")
    assert r"u = F(x) = 1 - e^{- \mathrm{rate}_{x}\,x}" in text
    assert r"$\theta \in (0, \infty)$" in text
    assert "rate" not in text.partition("Distribution function")[2]


@pytest.mark.sweep
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_document_compiles_and_fits_the_page(tmp_path):
    (tmp_path / "model.tex").write_text(document("marshall_olkin", "pareto", "uniform", "--rotation", "180"))
    log = subprocess.check_output(["pdflatex", "-interaction=nonstopmode", "model.tex"], cwd=tmp_path)
    assert b"Overfull" not in log
