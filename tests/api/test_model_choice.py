import json

import numpy as np
import pytest
from scipy import stats

import symcopula as sc
from symcopula.inference.data.checks import checked_sample
from symcopula.inference.data.ranks import leans_negative
from symcopula.inference.results.comparison import Summary

EXPONENTIALS = {"strength": "exponential", "stress": "exponential"}
RATES = {"rate_x": 1.0, "rate_y": 3.0}


def draw(copula, size, rotation=0, **params):
    model = sc.Model(copula, **EXPONENTIALS, rotation=rotation, backend="numpy")
    return model.sample(size, rng=1, **RATES, **params)


def test_the_true_copula_and_rotation_come_first():
    found = sc.compare(*draw("gumbel", 600, 270, theta=2), **EXPONENTIALS, criterion="bic")
    assert (found.best.model.copula.name, found.best.model.copula.rotation) == ("gumbel", 270)
    assert [fit.bic for fit in found.fits] == pytest.approx(sorted(fit.bic for fit in found.fits))
    rate_x, rate_y = found.best.params["rate_x"], found.best.params["rate_y"]
    assert found.independent_reliability == pytest.approx(rate_y / (rate_x + rate_y))
    assert found.bounds[0] < found.best.reliability < found.bounds[1]


def test_margins_are_ranked_and_those_without_support_are_listed():
    rng = np.random.default_rng(1)
    x, y = rng.lognormal(1, 0.8, 300), rng.normal(0.5, 1, 300)
    found = sc.compare(x, y, copula="independence")
    peers = {"lognormal": stats.lognorm, "log_logistic": stats.fisk}
    aics = {name: 4 + 2 * law.nnlf(law.fit(x, floc=0), x) for name, law in peers.items()}
    assert {s.margin.name: s.aic for s in found.margins["strength"][:2]} == pytest.approx(aics)
    assert (found.best.model.strength.name, found.best.model.stress.name) == (
        min(aics, key=aics.get),
        "normal",
    )
    loglik = stats.norm.logpdf(y, y.mean(), y.std()).sum()
    assert found.margins["stress"][0].aic == pytest.approx(4 - 2 * loglik)
    assert found.rejected["weibull for the stress"].startswith(f"y[{np.argmax(y < 0)}] = ")
    rescaled = sc.compare(x * 1e6, y * 1e6, copula="independence")
    assert rescaled.best.reliability == pytest.approx(found.best.reliability)


def test_a_singular_model_is_not_ranked_against_densities():
    shock = sc.ShockModel(backend="numpy")
    x, y = shock.sample(60, rng=1, lambda_1=1, lambda_2=2, lambda_12=1)
    found = sc.compare(x, y, copula=["fgm", "comonotone"], **EXPONENTIALS, models=[shock])
    assert [fit.model.copula.name for fit in found.fits] == ["fgm"]
    assert [fit.model for fit in found.singular] == [shock]
    assert list(found.rejected) == ["comonotone (exponential, exponential)"]
    assert "fit a shock model" in str(found) and "Y &lt; X" in found._repr_html_()
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["sample"]["equal"] == np.sum(x == y)


def test_a_shared_censoring_time_does_not_hide_negative_dependence():
    x, y = draw("frank", 500, theta=-3)
    end = np.random.default_rng(2).uniform(0, 0.4, 500)
    sample = checked_sample(np.minimum(x, end), np.minimum(y, end), x > end, y > end)
    assert stats.kendalltau(sample.x[0], sample.y[0]).statistic > 0
    assert leans_negative(sample)


def test_censoring_hides_the_order_of_some_pairs():
    x, y = [2, 2, 2, 1, 1, 3, 3, 3], [1, 1, 1, 2, 2, 3, 3, 3]
    summary = Summary.of(checked_sample(x, y, [0, 1, 0, 0, 1, 0, 1, 1], [0, 0, 1, 1, 0, 0, 0, 1]))
    assert (summary.below, summary.equal, summary.undecided, summary.share) == (3, 1, 3, 0.6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"criterion": "aicc"}, "did you mean 'aic'"),
        ({"method": "ml"}, "did you mean 'mle'"),
        ({"level": 95}, "level must lie"),
        ({"shared": "size"}, "none of the usual margins"),
        ({"copula": "comonotone", **EXPONENTIALS}, "no model could be fitted.*no density"),
    ],
)
def test_bad_requests_name_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        sc.compare([1, 2, 4, 7, 9], [2, 1, 3, 5, 4], **options)
