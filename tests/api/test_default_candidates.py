"""What the default search tries, and what its answer remarks on."""

import numpy as np
import pytest
from scipy import stats

import symcopula as sc
from symcopula.inference.data.checks import checked_sample
from symcopula.inference.estimators.constants import with_constants
from symcopula.inference.estimators.margins import fit_margin
from symcopula.inference.results.notes import on_mistakes
from symcopula.inference.selection.defaults import why_too_few

NORMALS = {"strength": "normal", "stress": "normal"}
X, Y = np.random.default_rng(5).normal([[520], [400]], [[25], [35]], (2, 14)).round(1)


@pytest.mark.sweep
def test_mass_in_both_off_diagonal_corners_is_found():
    model = sc.Model("student", **NORMALS, backend="numpy")
    params = {"rho": 0.6, "df": 2.5, "loc_x": 52, "scale_x": 5, "loc_y": 40, "scale_y": 4}
    found = sc.compare(
        *model.sample(400, rng=1, **params), strength="normal", stress="normal", progress=False
    )
    assert found.best.fixed == {"df": 3} and "student df=3" in str(found) and "student df=6" in str(found)
    low, high = found.failure_interval()
    assert low < model.failure_probability(**params) < high


def test_a_held_df_changes_no_other_slope():
    model = sc.Model("student", **NORMALS, backend="numpy")
    params = {"rho": 0.6, "df": 3.0, "loc_x": 52, "scale_x": 5, "loc_y": 40, "scale_y": 4}
    whole, spared = (m.reliability_gradient(**params) for m in (model, with_constants(model, {"df": 3.0})))
    assert whole["df"] != 0 and spared == pytest.approx(whole | {"df": 0}, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "cause"), [("weibull3", "a threshold"), ("pareto", "a threshold"), ("burr12", "more than two")]
)
def test_small_samples_leave_out_margins_by_their_properties(name, cause):
    assert cause in why_too_few(sc.margin(name), 9) and not why_too_few(sc.margin(name), 10)
    assert not why_too_few(sc.margin("weibull"), 4)


@pytest.mark.parametrize(
    ("copula", "fixed", "words"),
    [
        ("fgm", {"theta": 0}, "independence"),
        ("gumbel", {"theta": 1}, "independence"),
        ("fgm", {"theta": 0.01}, "the stated dependence"),
    ],
)
def test_independence_is_known_by_its_values(copula, fixed, words):
    found = sc.compare(X, Y, copula=copula, **NORMALS, fixed=fixed, paired=False, progress=False)
    assert found._answer._assumption == words and (found._answer._check_by_counting is None) == (
        words != "independence"
    )
    assert f"so {words} is assumed" in " ".join(found.best.notes)


@pytest.mark.sweep
def test_families_of_ones_own_are_judged_alike(monkeypatch):
    monkeypatch.setattr(sc.families, "_defined", {"copula": {}, "margin": {}})
    sc.define_copula("product", cdf="u*v")
    sc.define_margin(
        "shifted", cdf="1 - exp(-(x - start))", support="(start, inf)", parameters={"start": "(-inf, inf)"}
    )
    found = sc.compare(X[:8], Y, copula="product", stress="normal", paired=False, progress=False)
    assert found.to_dict()["answer"]["assumes"] == "independence"
    assert "a threshold" in found.rejected["shifted for the strength"]


def test_a_threshold_does_not_depend_on_the_unit():
    units = 10.0 ** np.array([0, -6, -12, 9])
    found = [fit_margin(sc.margin("weibull3"), X[None] * unit).params["loc"][0] / unit for unit in units]
    assert found == pytest.approx([stats.weibull_min.fit(X, 1.5, loc=480, scale=40)[1]] * 4, rel=1e-5)


def changed(values, places, value):
    return np.where(np.isin(np.arange(len(values)), places), value, values)


@pytest.mark.parametrize(
    ("x", "y", "words"),
    [
        (changed(X, [5], 5227), Y, "x[5] = 5227 lies far"),
        (X, changed(Y, [3, 8], -999), "y[3] = -999 (and 1 more)"),
        (X, -Y, "Every stress is negative"),
        (-X, -Y, "Every stress is negative"),
        (1000 * X, Y, "in one unit"),
        (Y, X, "not swapped"),
    ],
)
def test_likely_slips_are_remarked_on(x, y, words):
    (note,) = on_mistakes(checked_sample(x, y))
    assert words in note and not list(on_mistakes(checked_sample(X, Y)))


def test_the_end_of_the_surveys_reach_is_not_given_as_a_value():
    found = sc.compare(X + 3000, Y, copula="independence", strength="normal", top=1, progress=False)
    sentence = found._answer.sentence(0.95, "both")
    assert "probability is below 1e-50 (0 to" in sentence
