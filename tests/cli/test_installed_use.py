"""The commands and the cache, each in a process of its own, as users meet them."""

import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

import symcopula as sc
from symcopula.cli import generate_command
from symcopula.cli.main import main

CLI = "from symcopula.cli.main import main; main()"
ONE_R = (
    "import sys, symcopula as sc\n"
    "from symcopula.generated.models import amh_exponential_exponential as fast\n"
    "fast.reliability(theta=0.5, rate_x=2, rate_y=3)\n"
    "m = sc.Model('fgm', 'weibull', 'weibull', backend=sys.argv[1])\n"
    "print(m.reliability(theta=0, shape_x=1, scale_x=3, shape_y=1, scale_y=2))\n"
    "assert 'sympy' not in sys.modules"
)


def start(code, *arguments, cwd=None, **environment):
    env = os.environ | {name: str(value) for name, value in environment.items()}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", code, *arguments], env=env, cwd=cwd, **pipes)


def output(process):
    out, err = process.communicate()
    assert process.returncode == 0, out + err
    return out


def test_racing_compilers_then_a_damaged_cache(tmp_path):
    racers = [start(ONE_R, "c", SYMCOPULA_CACHE=tmp_path) for _ in range(2)]
    assert [float(output(racer)) for racer in racers] == pytest.approx([0.6, 0.6])
    libraries = list(tmp_path.rglob("*.so"))
    assert libraries
    for library in libraries:
        library.write_bytes(library.read_bytes()[:2000])
    assert float(output(start(ONE_R, "c", SYMCOPULA_CACHE=tmp_path))) == pytest.approx(0.6)


def test_a_cache_that_cannot_be_written(tmp_path):
    # A file in the folder's place stops even root, whom permissions do not.
    (tmp_path / "file").touch()
    assert float(output(start(ONE_R, "c", SYMCOPULA_CACHE=tmp_path / "file"))) == pytest.approx(0.6)


def test_without_a_compiler():
    assert float(output(start(ONE_R, "auto", CC="no-such-compiler"))) == pytest.approx(0.6)
    assert "needs a C compiler" in start(ONE_R, "c", CC="no-such-compiler").communicate()[1]


def test_an_export_runs_alone_in_python_and_in_c(tmp_path):
    name, p = "gumbel_weibull_exponential", {"theta": 2, "shape_x": 2, "scale_x": 3, "rate_y": 1}
    arguments = ["generate", *name.split("_"), "--out", str(tmp_path), "--no-accuracy"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    expected = sc.Model(*name.split("_")).reliability(**p)
    alone = "import sys; sys.modules.update(sympy=None, mpmath=None, symcopula=None, click=None, rich=None)\n"
    alone += f"import {name} as m; print(m.reliability(**{p}))"
    assert float(output(start(alone, cwd=tmp_path))) == pytest.approx(expected, rel=1e-12)
    call = f'int main(void) {{ printf("%.17g", {name}_reliability(2, 2, 3, 1)); }}'
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "{name}.h"\n{call}\n')
    subprocess.run(["cc", "-std=c99", "main.c", f"{name}.c", "-lm", "-o", "main"], cwd=tmp_path, check=True)
    assert float(subprocess.check_output([tmp_path / "main"])) == pytest.approx(expected, rel=1e-10)


def test_list_derive_and_eval():
    run, model = CliRunner().invoke, ["fgm", "exponential", "exponential"]
    assert "theta in [-0.25, 0.5]" in run(main, ["list"]).stdout
    derived = json.loads(run(main, ["derive", *model, "--format", "json"]).stdout)
    assert "40 digits" in derived["notes"][0]
    assert run(main, ["derive", *model, "--format", "latex"]).stdout.startswith(r"\documentclass")
    result = run(main, ["eval", *model, "theta=0", "rate_x=2", "rate_y=1", "--digits", "30", "--json"])
    assert json.loads(result.stdout)["reliability"] == "0." + "3" * 30
    refused = run(main, ["eval", *model, "theta=2", "rate_x=2", "rate_y=1"])
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "theta = 2 is outside" in refused.stderr


@pytest.mark.parametrize(("copula", "shown"), [("fgm", True), ("gumbel", False)])
def test_derive_prints_an_integral_of_r_once(copula, shown):
    lines = CliRunner().invoke(main, ["derive", copula, "exponential", "exponential"]).stdout.splitlines()
    assert "reliability" in lines
    assert ("reliability_integral" in lines) == shown


def test_the_check_notices_a_stale_file(tmp_path, monkeypatch):
    (tmp_path / "margins").mkdir()
    (tmp_path / "margins" / "exponential.py").write_text("# edited")
    monkeypatch.setattr(generate_command, "folder", lambda _: tmp_path)
    result = CliRunner().invoke(main, ["generate", "--check", "--only", "margins/exponential"])
    assert result.exit_code == 1
    assert "stale: margins/exponential.py" in result.stdout


@pytest.mark.sweep
def test_a_module_of_each_kind_is_fresh():
    only = ["--only=copulas/gumbel", "--only=margins/xgamma", "--only=models/amh_exponential_exponential"]
    assert "fresh" in output(start(CLI, "generate", "--check", *only, PYTHONHASHSEED=1))


@pytest.mark.sweep
def test_every_generated_module_is_fresh():
    assert "fresh" in output(start(CLI, "generate", "--check", PYTHONHASHSEED=2))
