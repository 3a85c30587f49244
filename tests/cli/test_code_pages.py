import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from symcopula.cli import list_command
from symcopula.cli.encoding import spelled
from symcopula.cli.main import main


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("σ ≤ λ₁₂", "sigma <= lambda_12"),
        ("x² + x²⁴ − Φ⁻¹(u)", "x² + x^24 - Phi^(-1)(u)"),
        ("√(1 − ρ) é ő 强", "sqrt(1 - rho) é o \\u5f3a"),
    ],
)
def test_signs_that_a_code_page_lacks_are_spelled(text, plain):
    assert spelled(text, "cp1252") == plain and spelled(text, "utf-8") == text


def test_redirected_output_in_cp1252(tmp_path):
    rows = (f"{50 + i % 7 + i / 9},{40 + i % 5 + i / 7}" for i in range(20))
    (tmp_path / "a.csv").write_text("\n".join(["strength σ,stress τ", *rows]), "utf-8")
    model = ["--copula", "frank", "--strength", "normal", "--stress", "normal"]
    for arguments, expected in (
        (["fit", "a.csv", *model], "strength sigma"),
        (["verify", "patil", "--label", "4"], "Patil"),
    ):
        run = subprocess.run(
            [sys.executable, "-m", "symcopula", *arguments],
            capture_output=True, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=False,
        )  # fmt: skip
        assert run.returncode == 0 and expected in run.stdout.decode("cp1252"), run.stderr


def test_a_fault_of_ours_does_not_exit_as_a_refutation(monkeypatch):
    monkeypatch.setattr(list_command.command, "callback", lambda **_: {}["key"])
    result = CliRunner().invoke(main, ["list"])
    assert result.exit_code == 3 and "KeyError" in result.stderr
