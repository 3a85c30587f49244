"""The command: what it writes, what it refuses, and what it says of the file's accuracy."""

import re
import subprocess
import sys

import pytest
from click.testing import CliRunner
from exported import needs_r, text_of

import symcopula as sc
from symcopula.cli.main import main
from symcopula.codegen.export.formulas import vocabulary
from symcopula.codegen.export.languages import running
from symcopula.codegen.export.languages.in_python import PythonPrinter
from symcopula.numeric.backends import kernel, retry


def export(*arguments):
    return CliRunner().invoke(main, ["export", *map(str, arguments)])


def test_a_file_runs_without_us_and_holds_only_what_was_asked_for(tmp_path):
    result = export("clayton", "--rotation", 180, "--quantity", "pdf", "-o", tmp_path / "mine.py")
    assert result.exit_code == 0, result.output
    text = (tmp_path / "mine.py").read_text("ascii")
    assert "(-1 + t^(-theta))/theta" in text
    assert float(re.search(r"pdf +(\de-\d+)", text)[1]) < 1e-13
    assert re.findall(r"^def ([a-z]\w*)", text, re.MULTILINE) == ["logpdf", "pdf"]
    alone = "import sys; sys.modules.update(symcopula=None, sympy=None, mpmath=None); import mine\n"
    found = subprocess.check_output(
        [sys.executable, "-c", alone + "print(mine.pdf(0.5, 0.75, theta=1))"], cwd=tmp_path
    )
    assert float(found) == pytest.approx(2 * 0.5 * 0.25 / (0.5 + 0.25 - 0.125) ** 3)


def test_only_an_unchanged_export_is_overwritten(tmp_path):
    file, quick = tmp_path / "law.R", ["exponential", "--no-accuracy", "-o", tmp_path / "law.R"]
    file.write_bytes(b"# caf\xe9\nx <- 1\n")
    refused = export(*quick)
    assert (refused.exit_code, "--force" in refused.stderr, file.read_bytes()) == (
        2,
        True,
        b"# caf\xe9\nx <- 1\n",
    )
    assert export(*quick, "--force").exit_code == 0
    assert export(*quick, "--name", "life").exit_code == 0
    assert "dlife <- function(x, rate, log = FALSE)" in file.read_text()
    file.write_text(edited := file.read_text() + "mine <- 1\n")
    assert (export(*quick).exit_code, file.read_text()) == (2, edited)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("gumble -o a.py", "did you mean 'gumbel'"),
        ("gumbel weibull -o a.py", "not 2 names"),
        ("gumbel -o a.jl", "must name a language"),
        ("gumbel -o nowhere/a.py", "does not exist"),
        ("gumbel --quantity reliability -o a.py", "no quantity 'reliability'"),
        ("gumbel --rotation 45 -o a.py", "rotation must be"),
        ("gumbel --shared scale -o a.py", "applies to a model"),
        ("weibull --rotation 90 -o a.py", "is a margin"),
        ("gumbel --shock weibull -o a.py", "names a whole model"),
        ("gumbel --name a*/b -o a.c", "must start with a letter"),
        ("bb1 --quantity blomqvist_inverse -o a.R", "does not determine the parameters"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = export(*arguments.split())
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr


def test_the_header_measures_the_file_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(
        PythonPrinter, "natives", {**PythonPrinter.natives, "expm1": "(np.expm1({0}) - 1e-7)"}
    )
    result = export("exponential", "-o", tmp_path / "spoiled.py")
    assert "TAKE CARE: cdf misses 1e-10 at x=" in result.stdout
    assert "TAKE CARE: cdf misses 1e-10 at x=" in (tmp_path / "spoiled.py").read_text()


def test_a_file_that_could_not_be_run_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(running.shutil, "which", lambda _: None)
    assert export("exponential", "-o", tmp_path / "a.R").exit_code == 0
    header = (tmp_path / "a.R").read_text()
    assert "has not been run: Rscript was not found" in header
    assert "the same formulas in Python" in header


def test_what_a_language_lacks_is_left_out_aloud(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "symcopula.codegen.export.languages.printer.PRIMITIVE", {*vocabulary.PRIMITIVE, "wright_omega"}
    )
    result = export("gumbel", "--no-accuracy", "-o", tmp_path / "a.c")
    assert "Left out: conditional_quantile, sample, since C lacks the function wright_omega." in result.stdout
    assert "gumbel_cdf(" in (text := (tmp_path / "a.c").read_text())
    assert "gumbel_sample" not in text


def test_a_package_without_mpmath_says_what_it_needs(monkeypatch):
    for module in (kernel, retry):
        monkeypatch.setattr(module, "find_spec", lambda _: None)
    with pytest.warns(RuntimeWarning, match="need mpmath, which is not installed"):
        sc.copula("gumbel", backend="numpy").pdf(1, 1, theta=2)


@pytest.mark.sweep
@needs_r
def test_a_common_model_fits_in_350_lines(tmp_path):
    result = export("gumbel", "weibull", "lognormal", "-o", tmp_path / "model.R")
    # Gumbel's closed conditional quantile loses digits where w is near 1, and the header says so.
    assert set(re.findall(r"TAKE CARE: (\w+)", result.stdout)) <= {"conditional_quantile"}
    in_r = len((tmp_path / "model.R").read_text().splitlines())
    assert len(text_of(sc.Model("gumbel", "weibull", "lognormal"), ".py").splitlines()) < in_r < 350


def test_intermediate_values_have_the_names_of_the_literature():
    text = text_of(sc.copula("gumbel"), ".py")
    assert "log_phi_sum = np.logaddexp(" in text
    assert not re.search(r"\b[a-z]\d+ = ", text)
