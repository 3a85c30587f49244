"""A fit finds the maximum of a likelihood with several peaks, ridges or spikes, in any unit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from literature import FAMILIES, by_differential_evolution, density_of
from scipy import optimize, stats

import symcopula as sc
from symcopula.inference.data.sample import Readings
from symcopula.inference.estimators.margins import fit_margin
from symcopula.inference.search.columns import Column
from symcopula.inference.search.units import unit_rule

SIZES = 30, 200, 60


def defined(name):
    return FAMILIES[name].define(name).with_backend("numpy")


def fit_alone(margin, x):
    """Against a known stress in the strengths' lower tail."""
    stress = stats.norm(np.quantile(x, 0.05), np.std(x) / 10)
    return sc.Model("independence", margin, stress, backend="numpy").fit(x)


@pytest.mark.sweep
@pytest.mark.parametrize("name", FAMILIES)
def test_no_fit_falls_short_of_the_truth_or_of_differential_evolution(name):
    family, margin, short = FAMILIES[name], defined(name), []
    model, density = sc.Model("independence", margin, "exponential", backend="numpy"), density_of(family)
    for seed, size in enumerate(SIZES):
        best = None
        for unit in (1, 0.01, 300):
            if best is None or family.powers is not None:
                truth = family.truth if best is None else family.in_unit(unit)
                drawn = margin.sample(size, rng=seed, **truth)
                rival = by_differential_evolution(family, density, truth, drawn, seed)
                best = max(margin.logpdf(drawn, **params).sum() for params in (truth, rival))
            factor = unit if family.powers is None else 1
            fit = model.fit(factor * drawn, np.random.default_rng(seed).exponential(7 * unit, size))
            found = (
                margin.logpdf(factor * drawn, **model.split(fit.params)[1]).sum()
                if fit.converged
                else -np.inf
            )
            if not found + size * np.log(factor) > best - 0.01:
                short.append((seed, unit))
    print(f"\n{name}: {len(short)} of {3 * len(SIZES)} short", end="")
    assert not short


@settings(max_examples=8, deadline=None, derandomize=True)
@given(unit=st.floats(-6, 6).map(lambda power: 10**power), seed=st.integers(0, 99))
def test_an_estimate_depends_neither_on_the_unit_nor_on_the_other_variable(unit, seed):
    margin = defined("rate_weibull")
    x, model = margin.sample(40, rng=seed, a=0.02, k=9), sc.Model("independence", margin, "weibull")
    shape, _, scale = stats.weibull_min.fit(x, floc=0)
    first, second = (model.fit(unit * x, y).params for y in (x[::-1], 1e4 * x[::-1] ** 3))
    assert (first["a_x"], first["k_x"]) == (second["a_x"], second["k_x"])
    assert [first["k_x"], first["a_x"] ** (-1 / first["k_x"])] == pytest.approx(
        [shape, unit * scale], rel=1e-3
    )


@pytest.mark.parametrize(
    ("name", "params", "fixed", "tripled"),
    [
        ("gamma", {"shape": 2, "rate": 6}, {}, [2, 2]),
        ("lognormal", {"mu": 0, "sigma": 2}, {}, [np.log(3), 2]),
        ("weibull3", {"scale": 2, "loc": -1}, {"shape": 4}, [6, -3]),
        ("weibull", {"shape": 2}, {"scale": 4}, None),
        ("lindley", {"rate": 2}, {}, None),
    ],
)
def test_how_parameters_change_with_the_unit(name, params, fixed, tripled):
    margin = sc.margin(name, backend="numpy")
    with np.errstate(all="ignore"):
        rule = unit_rule(
            [Column(margin, Readings.of(np.ones((1, 3))), {n: n for n in margin.parameters}, fixed)]
        )
        found = rule and rule.convert({n: np.array([v], float) for n, v in params.items()}, 3.0)[0]
    assert (found and [value[0] for value in found.values()]) == (tripled and pytest.approx(tripled))


def test_a_narrow_rice_margin_is_not_taken_for_rayleighs():
    x = stats.rice(16, scale=25).rvs(200, random_state=1)
    assert fit_margin(defined("rice"), x[None]).loglik[0] >= stats.rice(16, scale=25).logpdf(x).sum()


def test_a_batch_finds_the_peak_inside_and_not_the_one_on_the_boundary():
    margin, truth = defined("transmuted_rayleigh"), {"s": 1, "lam": -0.9}
    x = margin.sample((60, 200), rng=1, **truth)
    assert (fit_margin(margin, x).loglik >= margin.logpdf(x, **truth).sum(1)).all()


def test_two_level_peaks_are_noted_spanned_and_saved(tmp_path):
    margin = defined("transmuted_rayleigh")
    x = margin.sample(60, rng=0, s=1, lam=-0.5)
    model = sc.Model("independence", margin, "normal", backend="numpy")
    known = {"loc_y": 0.15, "scale_y": 0.01}
    fit = model.fit(x, fixed=known)
    profile = [model.fit(x, fixed=known | {"lam_x": lam}) for lam in np.linspace(-1, 1, 21)]
    plausible = [each.reliability for each in profile if each.loglik > fit.loglik - 1.9]
    assert any("second peak" in note for note in fit.notes)
    low, high = fit.interval(0.95, "profile")
    assert low < min(plausible) and max(plausible) < high
    fit.save(tmp_path / "fit.json")
    loaded = sc.load_fit(tmp_path / "fit.json")
    assert loaded.notes == fit.notes and loaded.interval() == pytest.approx(fit.interval())


def test_a_mixture_takes_its_best_interior_maximum_and_says_so():
    x = np.r_[stats.norm(50, 1).rvs(20, random_state=1), stats.norm(56, 2).rvs(40, random_state=2)]
    x[-1] = x[-2] + 1e-7  # a component on these two would be far more likely

    def loss(p):
        return -np.log(p[0] * stats.norm.pdf(x, *p[1:3]) + (1 - p[0]) * stats.norm.pdf(x, *p[3:])).sum()

    fit = fit_alone(defined("two_normals"), x)
    assert fit.loglik == pytest.approx(-optimize.minimize(loss, [1 / 3, 50, 1, 56, 2]).fun, abs=1e-3)
    assert any("unbounded" in note for note in fit.notes)
    assert not any("unbounded" in note for note in fit_alone("burr12", x).notes)


def test_a_support_that_closes_in_on_the_data_gives_no_estimate():
    """Below a shape of -1 the likelihood has no maximum."""
    x = stats.genpareto(-2.5).rvs(30, random_state=1)
    assert not fit_margin(sc.margin("gen_pareto", backend="numpy"), x[None]).converged[0]


def test_each_of_two_thresholds_is_estimated_as_it_is_alone():
    model = sc.Model("independence", "weibull3", "weibull3", backend="numpy")
    x, y = (start + 10 * np.random.default_rng(start).weibull(1.4, (6, 20)) for start in (50, 30))
    alone = [fit_margin(model.strength, values).params["loc"] for values in (x, y)]
    together = [model.fit(*pair, paired=False).params for pair in zip(x, y, strict=True)]
    assert (
        pytest.approx(np.array(alone), rel=1e-5) == np.array([[p["loc_x"], p["loc_y"]] for p in together]).T
    )


def test_a_large_sample_is_searched_on_a_part_and_fitted_whole():
    margin, truth = defined("transmuted_rayleigh"), {"s": 1, "lam": -0.9}
    x = margin.sample(5000, rng=1, **truth)
    found = fit_margin(margin, x[None])
    scores = margin.score(x, **{name: value[0] for name, value in found.params.items()})
    assert found.loglik[0] >= margin.logpdf(x, **truth).sum()
    assert [score.sum() for score in scores.values()] == pytest.approx([0, 0], abs=1e-4)


@pytest.mark.sweep
def test_a_mixtures_density_keeps_its_digits_in_doubles_whichever_part_is_the_smaller():
    margin, x = defined("two_weibulls"), np.array([0.4, 1.2, 4.0])
    column = Column(margin, Readings.of(x[None]), {name: name for name in margin.parameters})
    for first, second in [((23, 0.4), (3, 1.5)), ((3, 1.5), (23, 0.4))]:
        parts = [stats.weibull_min(shape, scale=scale).logpdf(x) for shape, scale in (first, second)]
        with np.errstate(all="ignore"):
            found = column.plain_log(dict(zip("pksmr", np.array([[0.5, *first, *second]]).T, strict=True)), x)
        assert found[0] == pytest.approx(np.logaddexp(*parts) - np.log(2), abs=1e-10)
