import numpy as np
import pytest

import symcopula as sc

TRUTH = {"theta": 2.0, "shape_x": 2.5, "scale_x": 3.0, "rate_y": 0.7}
RUNS = 200


def as_drawn(x, y, _):
    return {"x": x, "y": y}


def rounded(x, y, _):
    return {"x": (np.floor(x * 4) + 0.5) / 4, "y": (np.floor(y * 10) + 0.5) / 10}


def censored(x, y, rng):
    end = rng.uniform(0.5, 7, len(x))
    return {"x": np.minimum(x, end), "y": np.minimum(y, end), "censored_x": x > end, "censored_y": y > end}


def rejections(families, observe):
    """How often each test rejects at 5%, in samples of 100 pairs."""
    truth, model = sc.Model("clayton", "weibull", "exponential"), sc.Model(*families, backend="c")
    rng, p_values = np.random.default_rng(1), []
    for _ in range(RUNS):
        fit = model.fit(**observe(*truth.sample(100, rng=rng, **TRUTH), rng))
        p_values.append([test.p_value for test in fit.goodness_of_fit(39, rng).tests])
    rates = np.mean(np.array(p_values) <= 0.05, axis=0)
    print(families, observe.__name__, rates)
    return rates


@pytest.mark.sweep
@pytest.mark.parametrize("observe", [as_drawn, rounded, censored])
def test_a_true_model_is_rejected_at_the_stated_rate(observe):
    three_errors = 3 * np.sqrt(0.05 * 0.95 / RUNS)
    assert rejections(("clayton", "weibull", "exponential"), observe) == pytest.approx(0.05, abs=three_errors)


@pytest.mark.sweep
def test_wrong_parts_are_rejected_and_the_right_one_is_not():
    strength, stress, *copula = rejections(("frank", "lognormal", "exponential"), as_drawn)
    assert min(strength, *copula) > 0.5 and stress < 0.1
