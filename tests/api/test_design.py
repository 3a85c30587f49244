"""Fixed parameters, solving for a target, and saved fits."""

import json

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import symcopula as sc

MODEL = sc.Model("frank", "weibull", "normal", backend="numpy")
TRUTH = {"theta": 4, "shape_x": 8, "scale_x": 50, "loc_y": 35, "scale_y": 5}
X, Y = MODEL.sample(30, rng=3, **TRUTH)
NORMALS = sc.Model("independence", "normal", "normal", backend="numpy")


@pytest.mark.parametrize("method", ["ifm", "kendall"])
def test_a_fixed_shape_leaves_the_scale_its_closed_form(method):
    fit = MODEL.fit(X, Y, method, fixed={"shape_x": 10})
    assert fit.params["scale_x"] == pytest.approx(np.mean(X**10) ** 0.1)
    assert (fit.params["shape_x"], fit.stderr["shape_x"], fit.fixed) == (10, 0, {"shape_x": 10})
    assert fit.aic == pytest.approx(8 - 2 * fit.loglik)


@pytest.mark.parametrize("name", TRUTH)
def test_fixing_a_parameter_at_its_estimate_moves_no_other(name):
    free = MODEL.fit(X, Y, "mle")
    held = MODEL.fit(X, Y, "mle", fixed={name: free.params[name]})
    assert held.params == pytest.approx(free.params, rel=1e-6)
    assert held.reliability_stderr < free.reliability_stderr


def test_a_known_stress_needs_only_strengths():
    fit = NORMALS.fit(X, fixed={"loc_y": 35, "scale_y": 4})
    assert fit.reliability == pytest.approx(stats.norm.cdf((X.mean() - 35) / np.hypot(X.std(), 4)))
    found = sc.compare(X, strength="normal", stress=stats.norm(35, 4))
    assert found.interval() == pytest.approx(fit.interval(), rel=1e-6)
    assert found.distribution_free.reliability == pytest.approx(stats.norm.cdf(X, 35, 4).mean())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fixed": {"shape": 2}}, "did you mean 'shape_x'"),
        ({"fixed": {"shape_x": -2}}, "outside its range"),
        ({"fixed": {"shape_x": np.nan}}, "one finite number"),
        ({"fixed": [("shape_x", 2)]}, "fixed must map"),
        ({"fixed": TRUTH}, "no parameter to estimate"),
        ({"tau": 2}, "from -1 to 1"),
        ({"tau": 0.5, "fixed": {"theta": 1}}, "out of this copula's reach"),
    ],
)
def test_what_cannot_be_fixed_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        MODEL.fit(X, Y, **arguments)


def test_a_fixed_parameter_needs_its_family_named():
    with pytest.raises(ValueError, match="name its family with strength=NAME"):
        sc.compare(X, Y, fixed={"shape_x": 10})


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.floats(-40, -0.01), st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([None, 0, 1e3]))
def test_a_solved_location_is_that_of_the_reliability_index(exponent, unit, start):
    params = {"scale_x": 3 * unit, "loc_y": 40 * unit, "scale_y": 4 * unit}
    params |= {} if start is None else {"loc_x": start * unit}
    expected = (40 + 5 * stats.norm.isf(10**exponent)) * unit
    assert NORMALS.solve("loc_x", 10**exponent, **params) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", TRUTH)
def test_solving_recovers_each_parameter(name):
    others = {key: value for key, value in TRUTH.items() if key != name}
    target = MODEL.failure_probability(**TRUTH)
    assert MODEL.failure_probability(
        **others, **{name: MODEL.solve(name, target, **others)}
    ) == pytest.approx(target)


def test_a_target_out_of_reach_says_what_can_be_had():
    with pytest.raises(ValueError, match=r"no scale_x was found .* from 0.00621 to"):
        NORMALS.solve("scale_x", 1e-6, loc_x=50, loc_y=40, scale_y=4)
    with pytest.raises(ValueError, match="must be a failure probability"):
        MODEL.fit(X, Y).solve("scale_x", 1)


def fits():
    yield MODEL.fit(X, Y, "kendall", fixed={"shape_x": 8})
    yield MODEL.fit([">55", "<40", "44-47", *X[3:]], [None, *np.round(Y[1:])], resolution=(0, 1))
    yield sc.Model("clayton", "weibull", stats.norm(35, scale=5), rotation=90).fit(X, tau=-0.3)
    shock = sc.ShockModel("weibull")
    yield shock.fit(*shock.sample(30, rng=1, lambda_1=1, lambda_2=2, lambda_12=1, shape=2))


def test_a_saved_fit_comes_back_whole(tmp_path):
    for fit in fits():
        fit.save(tmp_path / "fit.json")
        again = sc.load_fit(tmp_path / "fit.json")
        assert (again.params, again.stderr, str(again)) == (fit.params, fit.stderr, str(fit))
        assert again.interval(side="lower") == pytest.approx(fit.interval(side="lower"))


@pytest.mark.sweep
def test_a_saved_fit_carries_the_users_families(tmp_path, monkeypatch):
    monkeypatch.setattr(sc.families, "_defined", {"copula": {}, "margin": {}})
    x, b = sp.symbols("x b", positive=True)
    own = sc.define_margin("own", cdf=1 - sp.exp(-((x / b) ** 8)), parameters={b: sp.Interval.open(0, sp.oo)})
    mixed = sc.define_copula("mixed", mixture=["fgm:90", "independence"])
    fit = sc.Model(mixed, own, "normal").fit(X, Y, fixed={"theta_1": -1})
    fit.save(tmp_path / "fit.json")
    monkeypatch.setattr(sc.families, "_defined", {"copula": {}, "margin": {}})
    again = sc.load_fit(tmp_path / "fit.json")
    assert again.reliability == pytest.approx(fit.reliability, rel=1e-12)
    assert "own" not in sc.margin_names()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved | {"format": 2}, "format 2, but this symcopula reads format 1"),
        (lambda saved: {"best": saved}, "write one with `symcopula fit --save`"),
        (lambda saved: saved | {"data": {}}, "damaged: it lacks 'strength'"),
        (lambda saved: saved | {"params": saved["params"] | {"scale_x": -1}}, "outside its range"),
        (lambda saved: saved | {"model": saved["model"] | {"stress": 3}}, "of the wrong kind"),
        (lambda saved: saved | {"model": saved["model"] | {"stress": {"scipy": "test"}}}, "no continuous"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, change, message):
    MODEL.fit(X, Y).save(path := tmp_path / "fit.json")
    path.write_text(json.dumps(change(json.loads(path.read_text("utf-8")))), "utf-8")
    with pytest.raises(ValueError, match=message):
        sc.load_fit(path)
