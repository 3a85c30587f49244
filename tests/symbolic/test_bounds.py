import numpy as np
import pytest
from scipy import stats

from symcopula.symbolic.catalogue import COPULAS, MARGINS
from symcopula.symbolic.compose import compose
from symcopula.symbolic.model import model_formulas
from symcopula.symbolic.precise import evaluate


def formulas(margin):
    return model_formulas(compose(COPULAS["independence"], MARGINS[margin], MARGINS[margin]))


@pytest.mark.parametrize(("margin", "law"), [("normal", stats.norm), ("cauchy", stats.cauchy)])
@pytest.mark.parametrize("case", [(7, 2, 6, 2), (7, 2, 6, 1), (5, 1, 6, 3), (5, 2, 6, 2), (6, 2, 6, 2)])
def test_bounds_are_the_extremes_of_the_gap_between_the_margins(margin, law, case):
    point = dict(zip(("loc_x", "scale_x", "loc_y", "scale_y"), case, strict=True))
    x = np.linspace(-20, 30, 100_001)
    gap = law.cdf(x, *case[2:]) - law.cdf(x, *case[:2])
    found = [float(evaluate(getattr(formulas(margin), n), point, 12)) for n in ("lower_bound", "upper_bound")]
    assert found == pytest.approx([max(gap.max(), 0), 1 + min(gap.min(), 0)], abs=1e-7)


@pytest.mark.parametrize("bound", ["lower_bound", "upper_bound"])
def test_the_copulas_attain_the_bounds(bound):
    point = {"loc_x": 7, "scale_x": 2, "loc_y": 6, "scale_y": 1}
    copula, step = getattr(formulas("normal"), f"{bound}_copula"), 1e-7
    # A hair off the curve, since the copulas touch it.
    nudge = 1e-5 if bound == "upper_bound" else -1e-5
    levels = (np.arange(100) + 0.5) / 100
    slopes = []
    for u, v in zip(levels, stats.norm.cdf(stats.norm.ppf(levels, 7, 2), 6, 1) + nudge, strict=True):
        left, right = (evaluate(copula, point | {"u": at, "v": v}, 14) for at in (u, u + step))
        slopes.append(float(right - left) / step)
    expected = float(evaluate(getattr(formulas("normal"), bound), point, 12))
    assert np.mean(slopes) == pytest.approx(expected, abs=0.01)


def test_margins_without_a_rule_do_not_list_the_bounds():
    assert "lower_bound" in formulas("normal").quantities
    assert "lower_bound" not in formulas("gumbel_max").quantities
    with pytest.raises(ValueError, match="no rule"):
        _ = formulas("weibull").lower_bound
