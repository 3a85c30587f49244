"""From a formula to an importable module with a measured accuracy, and what an interruption leaves."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner
from scipy import stats

import symcopula as sc
from symcopula.cli.main import main
from symcopula.codegen.accuracy.measurement import measure_library
from symcopula.codegen.accuracy.report import misses, report
from symcopula.codegen.modules import tree

FILES = {
    "iterated": """[copula.iterated]
        cdf = "u*v*(1 + a*(1-u)*(1-v) + b*u*v*(1-u)*(1-v))"
        parameters = { a = "[-1/2, 1/2]", b = "[-1/2, 1]" }""",
    "odds": """[copula.odds]
        generator = "(1/t - 1)**theta"
        parameters = { theta = "[1, inf)" }""",
    "modified": """[margin.modified]
        cdf = "1 - exp(-a*x**b*exp(lam*x))"
        parameters = { a = "(0, inf)", b = "(0, inf)", lam = "[0, inf)" }""",
}


def generate(*arguments):
    return CliRunner().invoke(main, ["generate", *map(str, arguments)])


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("name", "points", "params", "expected"),
    [
        ("iterated", (0.5, 0.5), {"a": 0.5, "b": 1}, (1 + 1 / 8 + 1 / 16) / 4),
        ("odds", (0.5, 0.5), {"theta": 2}, 1 / (1 + 2**0.5)),
        ("modified", (1,), {"a": 1, "b": 2, "lam": 0}, 1 - 1 / 2.718281828459045),
    ],
)
def test_one_command_from_formula_to_module(name, points, params, expected, tmp_path):
    (tmp_path / "family.toml").write_text(FILES[name])
    result = generate("--define", tmp_path / "family.toml", "--out", tmp_path)
    assert result.exit_code == 0, result.output
    assert "logpdf" in result.stdout
    assert "TAKE CARE" not in result.stdout
    assert (tmp_path / name / "accuracy.txt").read_text() in result.stdout
    alone = f"import sys; sys.modules.update(sympy=None, symcopula=None); import {name} as m\n"
    alone += f"m.sample(10, rng=1, **{params}); print(m.cdf(*{points}, **{params}))"
    assert float(subprocess.check_output([sys.executable, "-c", alone], cwd=tmp_path)) == pytest.approx(
        expected
    )
    call = f"{name}_cdf({', '.join(map(str, (*points, *params.values())))})"
    program = f'#include <stdio.h>\n#include "{name}.h"\nint main(void) {{ printf("%.17g", {call}); }}\n'
    (tmp_path / "main.c").write_text(program)
    subprocess.run(["cc", "-std=c99", "main.c", f"{name}.c", "-lm", "-o", "main"], cwd=tmp_path, check=True)
    assert float(subprocess.check_output([tmp_path / "main"])) == pytest.approx(expected)


@pytest.mark.sweep
def test_a_model_of_a_defined_family_is_measured_as_it_is_written(tmp_path):
    (tmp_path / "family.toml").write_text(FILES["iterated"])
    model = "iterated", "exponential", "exponential"
    result = generate(*model, "--rotation", 90, "--define", tmp_path / "family.toml", "--out", tmp_path)
    assert re.search(r"failure_probability +\de-\d\d ", result.stdout), result.output
    assert "TAKE CARE" not in result.stdout


def test_what_is_no_copula_is_refused_and_nothing_is_written(tmp_path):
    file = tmp_path / "wide.toml"
    file.write_text('[copula.wide]\ncdf = "u*v*(1 + theta*(1-u)*(1-v))"\nparameters = { theta = "[-2, 2]" }')
    result = generate("--define", file, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "not a copula at theta" in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gumble"], "did you mean 'gumbel'"),
        (["gumbel", "weibull"], "an export takes"),
        ([], "an export takes"),
        (["gumbel", "--rotation", "90"], "apply to a model"),
    ],
)
def test_bad_exports_name_their_cause(arguments, message, tmp_path):
    result = generate(*arguments, "--out", tmp_path)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_report_finds_a_loss_that_only_a_tail_shows():
    path = "margins/exponential"
    source = (tree.folder("generated") / f"{path}.py").read_text("utf-8")
    spoiled = source.replace("return -expm1(", "return 1e-30 - expm1(", 1)
    measured = measure_library(tree.run_module(path, spoiled), sc.margin("exponential").definition)
    assert misses(measured) == ["cdf"]
    assert "TAKE CARE: cdf misses 1e-10 at x=" in report(measured, path)


def members(group):
    """The live processes of a process group."""
    found = []
    for file in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, owner = file.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        if int(owner) == group and state != "Z":
            found.append(file.parent.name)
    return found


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="reads the process table from /proc")
@pytest.mark.parametrize("send", [os.kill, getattr(os, "killpg", None)], ids=["process", "group"])
def test_ctrl_c_leaves_no_process_and_no_half_written_file(send, tmp_path):
    for kind in ("composed", "margins"):
        (tmp_path / kind).mkdir()
    program = (
        "import pathlib, signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from symcopula.cli import generate_command, main\n"
        "generate_command.folder = lambda _: pathlib.Path.cwd(); main.main()"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", program, "generate", "--no-accuracy"],
        cwd=tmp_path,
        env=os.environ | {"SYMCOPULA_THREADS": "2"},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        while process.poll() is None and not (len(members(process.pid)) > 1 and any(tmp_path.glob("*/*.c"))):
            time.sleep(0.2)
        send(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert (process.returncode, errors.strip()) == (1, "Aborted!")
    assert not members(process.pid)
    for file in tmp_path.glob("margins/*"):
        assert file.read_bytes() == (tree.folder("generated") / "margins" / file.name).read_bytes()


@pytest.mark.parametrize("own", ["fgm.c", "fgm.h", "fgm/notes.txt", "fgm", "FGM.c"])
def test_a_users_own_file_is_replaced_only_by_force(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("mine")
    arguments = ["generate", "fgm", "--out", str(tmp_path), "--no-accuracy"]
    refusal = CliRunner().invoke(main, arguments)
    assert refusal.exit_code == 2 and "--force" in refusal.stderr
    assert (tmp_path / own).read_text() == "mine" and len(list(tmp_path.iterdir())) == 1
    if own == "fgm.c":
        assert [CliRunner().invoke(main, arguments + more).exit_code for more in (["--force"], [])] == [0, 0]


def test_names_that_differ_only_in_case_are_refused(tmp_path):
    table = 'cdf = "1 - exp(-rate*x)"\nparameters = { rate = "(0, inf)" }\n'
    (tmp_path / "two.toml").write_text(f"[margin.Life]\n{table}[margin.life]\n{table}")
    for names in ([], ["fgm", "Life", "life"]):
        arguments = [
            "generate",
            *names,
            "--define",
            str(tmp_path / "two.toml"),
            "--out",
            str(tmp_path / "out"),
        ]
        assert "differ only in case" in CliRunner().invoke(main, arguments).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.sweep
def test_a_formula_that_holds_a_sum_which_is_identically_zero():
    cdf = "Phi(sqrt(lam/x)*(x/m - 1)) + exp(2*lam/m)*Phi(-sqrt(lam/x)*(x/m + 1))"
    wald = sc.define_margin("wald", cdf=cdf, parameters=dict.fromkeys(("m", "lam"), "(0, inf)"))
    assert wald.pdf(0.4, m=1.5, lam=2) == pytest.approx(stats.invgauss.pdf(0.4, 1.5 / 2, scale=2), rel=1e-11)
