"""The answer that allows for the choice of model, and those that need none."""

import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import symcopula as sc
from symcopula.choice import known_families
from symcopula.inference.data.checks import checked_sample
from symcopula.inference.estimators.margins import fit_margin
from symcopula.inference.estimators.methods import estimate
from symcopula.inference.results.summary import Counted
from symcopula.inference.selection.defaults import Trial
from symcopula.inference.survey.candidates import Candidates, survey
from symcopula.inference.survey.envelope import envelope

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "coverage.py"))
MODEL = sc.Model("frank", "weibull", "lognormal", backend="numpy")
X, Y = MODEL.sample(40, rng=1, theta=4, shape_x=10, scale_x=54, mu_y=3.5, sigma_y=0.15)
NORMALS = {"strength": "normal", "stress": "normal"}


@pytest.fixture(scope="module")
def found():
    steps = []
    return sc.compare(X, Y, progress=lambda *step: steps.append(step)), steps


def test_the_answer_comes_first_and_is_wider_than_its_best_model(found):
    comparison, steps = found
    (low, high), best = comparison.interval(), comparison.best.interval()
    assert low < best[0] < comparison.reliability < high and high > best[1]
    assert comparison.reliability in [fit.reliability for fit in comparison.fits]
    assert comparison.failure_interval() == pytest.approx((1 - high, 1 - low))
    assert (
        comparison.interval(0.99)[0]
        < low
        < comparison.interval(side="lower")[0]
        < comparison.interval(0.5)[0]
    )
    answer = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["answer"]
    assert answer["interval"] == [low, high] and answer["basis"] == "models"
    assert " ".join(str(comparison).split()).startswith(f"The answer {answer['sentence']}")
    assert comparison.extrapolation == pytest.approx(1 / (40 * comparison.failure_probability))
    assert len(steps) > 30 and steps[-1][0] == steps[-1][1] and steps == sorted(steps)
    assert pickle.loads(pickle.dumps(comparison)).interval() == (low, high)


@pytest.mark.sweep
def test_the_coverage_study_measures_what_compare_gives(found):
    comparison, studied = found[0], STUDY["default_answers"](checked_sample(X, Y), "numpy")[0]
    given = special.logit([*comparison.interval(), comparison.interval(side="lower")[0]])
    assert given == pytest.approx(studied, abs=0.01)


DATA = {
    "complete": {"x": X, "y": Y},
    "unpartnered and censored": {
        "x": np.minimum(X, 54),
        "y": np.r_[Y[:-5], [np.nan] * 5],
        "censored_x": X > 54,
    },
    "limits": {"x": np.round(X / 3) * 3, "y": np.where(Y < 30, -np.inf, Y), "upper_y": np.maximum(Y, 30)},
}
DATA["limits"]["resolution"] = (3, 0)


@pytest.mark.parametrize("kind", DATA)
def test_the_survey_agrees_with_whole_fits(kind):
    sample, names = checked_sample(**DATA[kind]), (["weibull", "normal"], ["lognormal"])
    margins = [
        [fit_margin(sc.margin(m), r) for m in own] for own, r in zip(names, sample.readings, strict=True)
    ]
    copulas = [sc.copula("frank"), sc.copula("independence")]
    entries = survey(
        sample, *margins, [Trial(copula).dependence(known_families(), "numpy") for copula in copulas]
    )
    assert len(entries.aic) > 1
    for parts, aic, logit, stderr in zip(
        entries.parts, entries.aic, entries.logit, entries.stderr, strict=True
    ):
        whole = estimate(sc.Model(copulas[parts[0]], names[0][parts[1]], "lognormal"), sample)
        assert [aic, logit] == pytest.approx(
            [2 * len(whole.free) - 2 * whole.loglik[0], whole.logit[0]], abs=2e-3
        )
        assert stderr.mean() == pytest.approx(whole.logit_stderr[0], rel=0.03)


def entries(aics, logits):
    size = len(aics)
    zeros, ones = np.zeros(size, int), np.ones((size, 2))
    return Candidates(
        zeros, np.zeros((size, 3), int), zeros, np.array(aics), np.array(logits), ones, zeros + 99
    )


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 5), st.floats(-9, 9)), min_size=1, max_size=6))
def test_the_envelope_ignores_repeated_and_hopeless_candidates(rows):
    def ends(rows):
        return envelope(entries(*zip(*rows, strict=True)), 0.95, "both")[0].tolist()

    low, high = ends(rows)
    assert ends([*rows, *[rows[0]] * 5, (12.0, 50.0)]) == [low, high]
    assert all(low < logit < high for _, logit in rows)


def test_one_named_model_answers_with_its_own_interval():
    one = sc.compare(X, Y, models=[MODEL], side="lower")
    assert one.interval() == one.best.interval(side="lower") and one.reliability == one.best.reliability
    assert "with 95% confidence" in str(one) and "takes the model as given" in str(one)


def test_there_is_an_interval_where_no_model_has_one():
    tight = sc.compare(X, X - 9 + 0.02 * Y, copula="fgm", **NORMALS)
    assert not tight.best.has_interval
    assert tight.interval() == pytest.approx((0.025 ** (1 / 40), 1))


def test_a_best_model_without_an_interval_leaves_it_to_the_others():
    candidates = entries([0.0, 1.0], [9.0, 3.0])
    candidates.stderr[0] = np.nan
    assert 0 < envelope(candidates, 0.95, "both")[0][0] < 3


def test_data_that_contradict_the_models_widen_the_interval():
    x, y = np.tile(X + 30, 5), np.tile(Y, 5)
    y[::40] = x[::40] + 0.1
    wrong = sc.compare(x, y, copula="independence", strength=["normal", "gamma"], stress="gumbel_max")
    assert "contradicts" in str(wrong)
    assert wrong.failure_interval()[0] < 5 / 200 < wrong.failure_interval()[1]


def test_far_tails_are_stated_by_the_failure_probability():
    far = sc.compare(X + 40, Y, copula="independence", strength=["normal", "gumbel_max"], stress="normal")
    low, high = far.failure_interval()
    assert low < far.failure_probability < high < 1e-8 and "interval of 1 - " in str(far)
    farther = sc.compare(
        X + 150, Y, copula="independence", strength=["normal", "gumbel_max"], stress="normal"
    )
    low, high = farther.failure_interval()
    assert low <= farther.failure_probability < 1e-60 and farther.failure_probability < high < 1e-20


@pytest.mark.sweep
def test_unpaired_data_give_independence_a_stated_dependence_and_bounds():
    x, y = X, Y[:15]
    apart, tied = (sc.compare(x, y, paired=False, **NORMALS, tau=tau) for tau in (None, 0.5))
    assert str(apart).count("Assuming independence") == 1 and "Assuming a Kendall's tau of 0.5" in str(tied)
    assert len(tied.fits) > 4 and tied.reliability > apart.reliability
    grid = np.linspace(20, 70, 100001)
    least = np.max(stats.norm.cdf(grid, y.mean(), y.std()) - stats.norm.cdf(grid, x.mean(), x.std()))
    assert apart.bounds[0] == pytest.approx(least)
    low, high = apart.bounds_interval()
    assert 0.6 < low < apart.bounds[0] <= apart.bounds[1] <= high <= 1
    share = stats.mannwhitneyu(x, y).statistic / 40 / 15
    assert apart.distribution_free.reliability == pytest.approx(share)


def test_counting_pairs_is_clopper_and_pearson():
    counted = Counted.of(checked_sample(X, Y + 12), np.asarray)
    assert counted.interval(0.9) == pytest.approx(
        stats.binomtest(int(np.sum(Y + 12 < X)), 40).proportion_ci(0.9)
    )


@settings(max_examples=40, derandomize=True, deadline=None)
@given(*[st.lists(st.tuples(st.integers(0, 4), st.sampled_from([0, 1, np.inf])), min_size=1, max_size=6)] * 2)
def test_unpaired_counting_decides_only_what_the_limits_do(xs, ys):
    (x, wide_x), (y, wide_y) = np.transpose(xs), np.transpose(ys)
    counted = Counted.of(
        checked_sample(x, y, upper_x=x + wide_x, upper_y=y + wide_y, paired=False), np.asarray
    )
    holds = [b + wb < a or (b + wb == a and wa + wb > 0) for a, wa in xs for b, wb in ys]
    fails = [a + wa <= b for a, wa in xs for b, _ in ys]
    assert (counted.least, counted.most) == pytest.approx((np.mean(holds), 1 - np.mean(fails)))


@pytest.mark.parametrize(("spread", "shift"), [(1, 0), (1, 2.5), (0.01, 1.3), (5, 8)])
@pytest.mark.sweep
def test_the_unpaired_distribution_free_interval_covers(spread, shift):
    rng, truth = np.random.default_rng(1), stats.norm.cdf(shift / np.hypot(1, spread))
    samples = (
        checked_sample(rng.normal(shift, 1, 10), rng.normal(0, spread, 25), paired=False) for _ in range(300)
    )
    ends = np.array([Counted.of(sample, np.asarray).interval() for sample in samples])
    assert np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1])) > 0.94


@pytest.mark.sweep
@pytest.mark.parametrize(("truth", "n"), [(0, 20), (1, 40)])
def test_the_default_answer_covers_where_the_best_model_did_not(truth, n):
    sample = STUDY["Task"](truth, n, True, 7, 0, 100).sample()
    low, high, _ = STUDY["default_answers"](sample).T
    exact = -special.logit(STUDY["TRUTHS"][truth].failure_probability)
    assert np.mean((low <= exact) & (exact <= high)) >= 0.93


def test_counting_gives_only_bounds_where_censoring_hides_the_order():
    x = np.r_[62, 81, 95, np.full(97, 100.0)]
    law = {"strength": "weibull", "stress": "normal", "fixed": {"loc_y": 150, "scale_y": 10}}
    found = sc.compare(x, censored_x=x == 100, **law, progress=False)
    assert np.isnan(found.distribution_free.reliability)
    assert found.distribution_free.range == pytest.approx((0, 0.97), abs=1e-6)
    assert found.extrapolation > 1 and "is an extrapolation" in found.to_dict()["answer"]["notes"][-1]
    # Below the limit the same data show the order in full.
    law["fixed"] = {"loc_y": 90, "scale_y": 1}
    found = sc.compare(x, censored_x=x == 100, **law, progress=False)
    assert found.distribution_free.reliability == pytest.approx(0.98)
    assert "within the reach" in found.to_dict()["answer"]["notes"][-1]
