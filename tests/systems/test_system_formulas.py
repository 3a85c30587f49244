"""A system's closed forms, and its place in derive, export, claim files and manuscripts."""

import json
from pathlib import Path

import pytest
import sympy as sp
from click.testing import CliRunner

import symcopula as sc
from symcopula.audit import verify
from symcopula.cli.encoding import spelled
from symcopula.cli.main import main
from symcopula.codegen.accuracy.report import misses
from symcopula.codegen.export.driver import Export
from symcopula.numeric.laws.system import Structure
from symcopula.symbolic.calculus.parameter_points import generic_points
from symcopula.symbolic.precise.evaluation import evaluate

EXPONENTIALS = ("exponential", "exponential")


def run(words):
    return CliRunner().invoke(main, words.split())


def test_bhattacharyya_and_johnsons_formula_has_s_and_k_as_symbols():
    formulas = sc.System(sc.Model("independence", *EXPONENTIALS), 2, 4).formulas
    a, b = sp.symbols("rate_x rate_y", positive=True)
    assert sp.cancel(formulas.failure_probability - sp.prod(j * a / (j * a + b) for j in (2, 3, 4))) == 0
    general = evaluate(formulas.general_reliability, {"s": 3, "k": 7, "rate_x": 2, "rate_y": 5}, 20)
    by_hand = sum(sp.binomial(7, i) * sp.beta(i + sp.S(5) / 2, 8 - i) * 5 / 2 for i in range(3, 8))
    assert float(general) == pytest.approx(float(by_hand), rel=1e-14)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("model", "is_general"),
    [
        (lambda: sc.Model("fgm", "weibull", "weibull", shared="shape"), True),
        (lambda: sc.Model("fgm", "inverse_lomax", "inverse_lomax", shared="scale"), True),
        (lambda: sc.Model("independence", "gen_exponential", "gen_exponential", shared="rate"), True),
        (lambda: sc.Model("independence", "exponential", "gamma"), True),
        (lambda: sc.Model("gumbel", *EXPONENTIALS, rotation=180), True),
        (sc.ShockModel, True),
        (lambda: sc.Model("marshall_olkin", *EXPONENTIALS, rotation=180), True),
        (lambda: sc.Model("independence", "uniform", "uniform"), False),
        (lambda: sc.Model("huang_kotz", *EXPONENTIALS), False),
    ],
)
def test_closed_forms_agree_with_the_evaluator(model, is_general):
    model = model().with_backend("numpy")
    system, point = sc.System(model, 2, 3), generic_points(model.definition.parameters, 5)[-1]
    params = {name: float(value) for name, value in point.items()}
    assert not system.formulas.reliability.has(sp.Integral, sp.Sum)
    assert float(
        system.formulas.reliability.subs({p.symbol: point[p.name] for p in model.definition.parameters})
    ) == pytest.approx(system.reliability(**params), rel=1e-10)
    assert system.formulas.general_reliability.has(sp.Integral) != is_general
    if is_general:
        value = evaluate(system.formulas.general_reliability, point | {"s": 4, "k": 6}, 15)
        assert float(value) == pytest.approx(sc.System(model, 4, 6).reliability(**params), rel=1e-10)


def test_derive_writes_the_general_form_and_checks_its_steps():
    result = run("derive fgm exponential exponential --system s/k --steps")
    assert spelled("R_{s,k} = Σ_(j=s)^k Σ_(m=0)^j Σ_(l=0)^m", CliRunner().charset) in result.output
    assert "Euler's beta integral" in result.output and "could not be checked" not in result.output
    written = json.loads(run("derive frank exponential exponential --system 2/9 --format json").output)
    assert (
        written["system"] == {"s": 2, "k": 9} and "beta_i(2, 8," in written["formulas"]["reliability"]["text"]
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("derive fgm --system 2/3", "applies to a model"),
        ("derive fgm exponential exponential --system 4/3", "s = 4 is above k = 3"),
        ("derive fgm exponential exponential --system 1.5/k", "whole number"),
        ("derive fgm exponential exponential --system 1/3 --symbol theta=k", "counts components"),
        ("export fgm --system 2/3 -o unwritten.py", "applies to a model"),
        ("export fgm exponential exponential --system 2 -o unwritten.py", "as in 2/4"),
    ],
)
def test_commands_refuse_what_is_no_system(words, message):
    result = run(words)
    assert result.exit_code == 2 and message in result.output


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("model", "system", "suffixes"),
    [
        (lambda: sc.Model("frank", *EXPONENTIALS), (150, 300), (".py", ".c")),
        (sc.ShockModel, (1, 3), (".R",)),
    ],
)
def test_an_export_gives_the_systems_r(model, system, suffixes):
    model = model()
    quantities = ["reliability", "failure_probability", "reliability_gradient"]
    export = Export(model, model.definition, quantities, system=Structure(*system))
    for suffix in suffixes:
        written = export.file(suffix, "a test")
        assert f"at least {system[0]} of {system[1]} strengths" in written.text
        assert all(errors.points for errors in written.measurement.errors.values())
        assert not misses(written.measurement)


CLAIMS = """
[defaults]
strength = "exponential"
stress = "exponential"
quantity = "reliability"
symbols = { a = "rate_x", b = "rate_y" }
[[claim]]
system = "s/k"
printed = "1 - product(j*a/(j*a + b), j, s, k)"
[[claim]]
system = "n/n"
latex = 'R_{n,n} = \\frac{b}{n a + b}'
[[claim]]
system = "s/k"
at = { a = 1, b = 0.5, s = 2, k = 4 }
value = "0.3805"
[[claim]]
system = "5/3"
printed = "1"
"""


def test_claims_about_systems(tmp_path):
    (file := tmp_path / "claims.toml").write_text(CLAIMS, encoding="utf-8")
    found = verify(file, processes=1)
    assert [verdict.verdict for verdict in found] == ["confirmed", "proved", "refuted", "unreadable"]
    assert found[2].derived == "0.3905" and "more components than it has" in found[3].reason


@pytest.mark.sweep
@pytest.mark.parametrize("letters", ["XY", "YX"])
def test_a_manuscript_about_systems_whichever_letter_the_strengths_have(tmp_path, letters):
    text = (Path(__file__).parent.parent / "audit/manuscripts/systems.tex").read_text(encoding="utf-8")
    (file := tmp_path / "paper.tex").write_text(
        text.translate(str.maketrans("XY", letters)), encoding="utf-8"
    )
    found = {verdict.label: verdict.verdict for verdict in verify(file, processes=1)}
    assert found.pop("slip") == "refuted"
    assert {found.pop(label) for label in ("general", "estimate")} == {"not checkable"}
    assert len(found) == 8 and set(found.values()) == {"confirmed", "proved"}
