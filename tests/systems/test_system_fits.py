"""Systems from data on components and on whole systems: fits, the answer, studies, and their commands."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import optimize, stats

import symcopula as sc
from symcopula.cli.main import main
from symcopula.numeric.laws.system import Structure

MODEL = sc.Model("gaussian", "normal", "normal", backend="numpy")
TRUTH = {"rho": 0.5, "loc_x": 12.0, "scale_x": 2.0, "loc_y": 9.0, "scale_y": 1.5}
SYSTEM = sc.System(MODEL, 2, 3)
NAMED = "--copula gaussian --strength normal --stress normal"
X, Y = SYSTEM.sample(60, rng=3, **TRUTH)


def run(words):
    return CliRunner().invoke(main, words.split())


@pytest.fixture(autouse=True)
def nothing_is_compiled(monkeypatch):
    monkeypatch.setenv("CC", "none")


def loglik_by_hand(x, y, rho, loc_x, scale_x, loc_y, scale_y, censored=False):
    given = stats.norm(loc_x + rho * scale_x * (y[:, None] - loc_y) / scale_y, scale_x * np.sqrt(1 - rho**2))
    return (
        np.nansum(np.where(censored, given.logsf(x), given.logpdf(x)))
        + stats.norm.logpdf(y, loc_y, scale_y).sum()
    )


def test_the_likelihood_counts_each_stress_once_with_gaps_and_censoring():
    x, censored = np.minimum(X, 14), X > 14
    x[::7, 0], x[5] = np.nan, np.nan
    fit = SYSTEM.fit(x, Y, "mle", censored_x=censored)
    best = optimize.minimize(
        lambda p: -loglik_by_hand(x, Y, *p, censored),
        list(TRUTH.values()),
        method="SLSQP",
        tol=1e-12,
        bounds=[(-0.9, 0.9), *[(0.5, 20)] * 4],
    )
    assert list(fit.params.values()) == pytest.approx(best.x, rel=1e-5)
    low, high = fit.interval(method="bootstrap", replicates=40, rng=0, processes=1)
    assert low < fit.reliability < high
    assert fit.loglik == pytest.approx(-best.fun, rel=1e-10)
    assert fit.stderr["loc_y"] == pytest.approx(Y.std() / np.sqrt(60), rel=1e-6)
    assert (fit.n, fit.structure, fit.reliability) == (
        60,
        (2, 3),
        pytest.approx(SYSTEM.reliability(**fit.params)),
    )


def test_the_two_stage_errors_treat_a_system_as_one_observation():
    fit = SYSTEM.fit(X, Y)
    assert fit.stderr["loc_x"] == pytest.approx(X.mean(1).std() / np.sqrt(60 - 5), rel=1e-6)
    assert fit.stderr["loc_y"] == pytest.approx(Y.std() / np.sqrt(60 - 5), rel=1e-6)
    delta = np.array(fit.failure_interval())
    for method in ("adjusted", "bootstrap", "parametric"):
        ends = fit.failure_interval(method=method, replicates=200, rng=0, processes=1)
        assert ends[0] < fit.failure_probability < ends[1]
        assert np.ptp(np.log(ends)) == pytest.approx(np.ptp(np.log(delta)), rel=0.2)
    assert not [note for note in fit.notes if "batch" in note]


def test_a_fit_of_components_gives_any_system():
    fit = MODEL.fit(X[:, 0], Y)
    system = fit.system(2, 3)
    slopes = np.array(list(SYSTEM.reliability_gradient(**fit.params).values()))
    assert system.reliability_stderr == pytest.approx(np.sqrt(slopes @ fit.cov @ slopes))
    assert system.interval()[0] < SYSTEM.reliability(**fit.params) < system.interval()[1]
    assert system.system(1, 1).interval() == fit.interval() and fit.structure is None
    assert "R, 2 out of 3" in repr(system) and "cannot confirm" in system.notes[-1]
    location = system.solve("loc_x", 1e-9)
    assert SYSTEM.failure_probability(**fit.params | {"loc_x": location}) == pytest.approx(
        1e-9, rel=1e-8, abs=0
    )
    with pytest.raises(ValueError, match="s = 4 is above k = 3"):
        fit.system(4, 3)


def test_strengths_that_share_a_batch_are_noticed():
    batches = np.random.default_rng(0).normal(0, 2, (60, 1))
    assert "do not rely on a system's R" in SYSTEM.fit(X + batches, Y).notes[-1]


@pytest.mark.parametrize(
    ("x", "y", "keywords", "message"),
    [
        (X[:, :2], Y, {}, "2 strengths in a row, and the system has 3"),
        (X.T, Y, {}, r"x has the shape \(3, 60\)"),
        ([[1, 2, 3], [1, 2]], [1, 2], {}, "not of one length"),
        (X, np.r_[Y[:4], np.nan, Y[5:]], {}, r"y\[4\] is missing"),
        (X.round(), Y.round(), {"resolution": 1}, "for the strengths alone"),
        (np.where(X[7, 2] == X, np.inf, X), Y, {}, r"x\[7, 2\]"),
        (X[:2], Y[:2], {}, r"2 system\(s\)"),
        (X, Y, {"censored_x": Y > 9}, r"must have the shape \(60, 3\)"),
        (X, Y, {"method": "moments"}, "not for whole systems"),
    ],
)
def test_bad_systems_are_named(x, y, keywords, message):
    with pytest.raises(ValueError, match=message):
        SYSTEM.fit(x, y, **keywords)


@pytest.mark.parametrize(("s", "k"), [(1, 3), (4, 4), (2, 4), (30, 50)])
def test_a_components_r_confines_the_systems(s, k):
    """By linear programming over the laws of a component's chance."""
    chances = np.linspace(0, 1, 401)
    tails = stats.binom.sf(s - 1, k, chances)
    for mean in (0.0, 0.2, 0.9, 1.0):
        ends = [
            way * optimize.linprog(way * tails, A_eq=[chances, 0 * chances + 1], b_eq=[mean, 1]).fun
            for way in (1, -1)
        ]
        assert Structure(s, k).range_given(mean, mean) == pytest.approx(ends, abs=1e-4)


@pytest.mark.parametrize("layout", ["wide", "chosen", "long"])
def test_the_commands_read_save_and_evaluate_whole_systems(tmp_path, monkeypatch, layout):
    monkeypatch.chdir(tmp_path)
    header, table, options = {
        "wide": ("Rig,Load (kN),Bolt A (kN),Bolt B (kN),Bolt C (kN)", np.c_[np.arange(60), Y, X], ""),
        "chosen": ("left,middle,right,wind", np.c_[X, Y], "--columns left,2,right wind"),
        "long": ("strength,stress", np.c_[X.ravel(), Y.repeat(3)], ""),
    }[layout]
    np.savetxt("rigs.csv", table, "%.17g", ",", header=header, comments="")
    answer = json.loads(run(f"fit rigs.csv --system 2/3 {NAMED} {options} --json --save fit.json").stdout)[
        "answer"
    ]
    fit = SYSTEM.fit(X, Y)
    assert answer["interval"] == pytest.approx(fit.interval()) and answer["system"] == {"s": 2, "k": 3}
    holds = int(np.sum((Y[:, None] < X).sum(1) >= 2))
    assert answer["distribution_free"]["interval"] == pytest.approx(
        stats.binomtest(holds, 60).proportion_ci()
    )
    assert sc.load_fit("fit.json").interval(side="lower") == pytest.approx(fit.interval(side="lower"))
    for option, expected in (("", fit), ("--system 5/8", fit.system(5, 8))):
        assert json.loads(run(f"eval fit.json {option} --json").stdout)["interval"] == pytest.approx(
            expected.interval()
        )
    if layout == "wide":
        assert "and the system has 4" in run(f"fit rigs.csv --system 2/4 {NAMED}").output


def test_uneven_repeats_of_a_stress_are_not_passed_over(tmp_path):
    np.savetxt(
        tmp_path / "long.csv", np.c_[X.ravel(), Y.repeat(3)][1:], "%.6f", ",", header="x,y", comments=""
    )
    with pytest.warns(UserWarning, match="not each 3 times in a row"):
        assert sc.read_data(tmp_path / "long.csv", system=(2, 3)).systems is None


def test_eval_and_plot_take_a_system(tmp_path):
    words = "fgm exponential exponential rate_x=1 rate_y=2 --system 3/5"
    found = json.loads(run(f"eval {words} theta=0.7 --bounds --json --backend numpy").stdout)
    assert (
        found["lower_bound"] < found["independent_reliability"] < found["reliability"] < found["upper_bound"]
    )
    assert found["independent_reliability"] == pytest.approx(1 - 3 / 5 * 4 / 6 * 5 / 7)
    assert run(f"plot theta {words} -o {tmp_path / 'theta.svg'}").exit_code == 0
    ax = sc.plots.against_tau(
        "exponential", "exponential", copulas="fgm", system=(3, 5), failure=True, rate_x=1, rate_y=2
    )
    tau, height = ax.lines[0].get_data()
    assert np.interp(0.7 * 2 / 9, tau, height) == pytest.approx(found["failure_probability"], rel=1e-3)
    band = ax.patches[0]
    assert band.get_y() + band.get_height() == pytest.approx(1 - found["lower_bound"], rel=1e-5)


@pytest.mark.sweep
@pytest.mark.parametrize("whole", [False, True])
def test_the_survey_of_many_models_agrees_with_their_full_fits(whole):
    margins = ["normal", "weibull"]
    found = sc.compare(
        X if whole else X[:, 0],
        Y,
        copula=["gaussian", "clayton"],
        strength=margins,
        stress=margins,
        system=(2, 3),
        tau=None if whole else 1 / 3,  # a survey takes secants in the copula, which few pairs leave bent
        progress=False,
    )
    surveyed = found._surveyed
    assert len(surveyed.aic) >= 4
    for aic, logit, errors in zip(surveyed.aic, surveyed.logit, surveyed.stderr, strict=True):
        (fit,) = (fit for fit in found.fits if fit.aic == pytest.approx(aic, abs=0.01))
        assert logit == pytest.approx(fit._estimates.logit[0], abs=0.01)
        assert errors.mean() == pytest.approx(fit._estimates.logit_stderr[0], rel=0.05)
    assert found.interval()[0] < SYSTEM.reliability(**TRUTH) < found.interval()[1]
    assert "in at least 2 of 3 components" in repr(found)


def test_a_study_of_systems_from_a_file_or_flags(tmp_path):
    (file := tmp_path / "study.toml").write_text(
        'copula = "independence"\nstrength = "exponential"\nstress = "exponential"\nsystem = "2/4"\n'
        "n = 30\nreplicates = 100\nparameters = { rate_x = 1, rate_y = 0.5 }\n",
        encoding="utf-8",
    )
    whole, single = (
        {
            row["quantity"]: row
            for row in json.loads(run(f"simulate {file} --json --processes 1 --quiet {flag}").stdout)["rows"]
        }
        for flag in ("", "--components")
    )
    assert (
        whole["reliability"]["truth"]
        == single["reliability"]["truth"]
        == pytest.approx(1 - 24 / (2.5 * 3.5 * 4.5))
    )
    assert 2.5 < single["rate_x"]["variance"] / whole["rate_x"]["variance"] < 8  # four times the strengths


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("model", "params", "settings"),
    [
        (MODEL, TRUTH, {"n": 200, "components": True}),
        (MODEL, TRUTH, {"n": 100, "methods": ["ifm", "mle", "kendall"]}),
        (sc.ShockModel(backend="numpy"), {"lambda_1": 0.3, "lambda_2": 2, "lambda_12": 0.5}, {"n": 100}),
    ],
)
def test_intervals_cover(model, params, settings):
    result = sc.simulate(
        sc.System(model, 2, 3), params, replicates=1000, processes=1, progress=False, **settings
    )
    for row in result.select(quantity="reliability"):
        assert 0.93 <= row["coverage"] <= 0.97 and row["intervals"] == 1000
