"""Families built from others, against the same construction on the parts' values."""

import numpy as np
import oracle
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import symcopula as sc
from symcopula.cli.main import main

X = np.array([0.3, 1.1, 4])


@pytest.mark.sweep
def test_a_mixture_of_copulas():
    mixed = oracle.define("copula", {"mixture": ["fgm", "comonotone", "gumbel_exponential:180"]})
    assert str(mixed.parameters["weight_2"]) == "[0, 1 - weight_1]"
    parts = 0.28 * (1 + 0.5 * 0.18), 0.4, 0.28 * np.exp(-0.8 * np.log(0.4) * np.log(0.7))
    found = mixed.cdf(0.4, 0.7, weight_1=0.2, weight_2=0.3, theta_1=0.5, theta_3=0.8)
    assert found == pytest.approx(np.dot([0.2, 0.3, 0.5], parts), rel=1e-12)


def test_khoudraji_makes_marshall_and_olkin_of_the_comonotone_copula():
    built, params = oracle.define("copula", {"khoudraji": "comonotone"}), {"alpha": 0.3, "beta": 0.8}
    for quantity in ("cdf", "conditional_cdf", "pdf"):
        expected = getattr(sc.copula("marshall_olkin", backend="numpy"), quantity)(0.4, [0.2, 0.9], **params)
        assert getattr(built, quantity)(0.4, [0.2, 0.9], **params) == pytest.approx(expected, rel=1e-11)
    assert built.singular_mass(**params) == pytest.approx(0.24 / (1.1 - 0.24))


@pytest.mark.parametrize(
    ("keywords", "params", "cdf"),
    [
        ({"shifted": "lognormal"}, {"mu": 0, "sigma": 0.5, "shift": -1}, stats.lognorm(0.5, -1).cdf),
        ({"exponentiated": "exponential"}, {"rate": 2, "exponent": 3}, stats.exponweib(3, 1, scale=0.5).cdf),
        (
            {"truncated": "normal", "support": "(0, inf)"},
            {"loc": -40, "scale": 1},
            stats.truncnorm(40, np.inf, -40).cdf,
        ),
        (
            {"truncated": "exponential", "support": "(0, top)", "parameters": {"top": "(0, inf)"}},
            {"rate": 1, "top": 2},
            stats.truncexpon(2).cdf,
        ),
        (
            {"mixture": ["exponential", "rayleigh"]},
            {"weight": 0.3, "rate_1": 1, "scale_2": 2},
            lambda x: 0.3 * stats.expon.cdf(x) + 0.7 * stats.rayleigh(scale=2).cdf(x),
        ),
    ],
)
def test_a_transformed_margin(keywords, params, cdf):
    points = X / (100 if "loc" in params else 1)
    assert oracle.define("margin", keywords).cdf(points, **params) == pytest.approx(cdf(points), rel=1e-9)


@pytest.mark.parametrize(
    ("kind", "keywords", "complaint"),
    [
        ("copula", {"mixture": ["fgm"]}, "takes 2 to 4"),
        ("copula", {"mixture": ["fgm", "frnak"]}, "did you mean 'frank'"),
        ("copula", {"khoudraji": "gaussian"}, "that of gaussian is an integral"),
        ("copula", {"outer_power": "fgm"}, "given by its generator"),
        ("copula", {"outer_power": "gumbel", "cdf": "u*v"}, "stands alone"),
        ("margin", {"truncated": "normal"}, "needs the support"),
        ("margin", {"truncated": "pareto", "support": "(1, 2)"}, "either side of scale"),
        ("margin", {"mixture": ["normal", "weibull"]}, "one support"),
    ],
)
def test_a_refusal_names_its_cause(kind, keywords, complaint):
    with pytest.raises(ValueError, match=complaint):
        oracle.define(kind, keywords)


def test_a_file_builds_on_its_own_families_and_may_take_a_built_in_name(tmp_path):
    path = tmp_path / "families.toml"
    path.write_text(
        '[margin.weibull]\ncdf = "x"\nsupport = "(0, 1)"\n[margin.best]\nexponentiated = "weibull"\n'
    )
    result = CliRunner().invoke(main, f"eval independence best weibull exponent_x=3 --define {path}")
    assert "0.75" in result.output
    assert list(sc.ShockModel("weibull").strength.parameters) == ["shape", "scale"]


GENERATED = ["clayton", "gumbel", "joe", "nelsen_2", "nelsen_7", "nelsen_8", "nelsen_12", "nelsen_9"]
PLAIN = [*GENERATED, "fgm", "amh", "comonotone", "countermonotone", "clayton:90", "cuadras_auge", "gaussian"]
MARGINS = [
    "weibull",
    "lomax",
    "normal",
    "gamma",
    "pareto",
    "kumaraswamy",
    "laplace",
    "gen_pareto",
    "logistic",
]
COPULA_STEPS = st.one_of(
    st.fixed_dictionaries({"mixture": st.lists(st.sampled_from(PLAIN), min_size=2, max_size=2)}),
    st.fixed_dictionaries({"khoudraji": st.sampled_from(PLAIN)}),
    st.fixed_dictionaries({"outer_power": st.sampled_from(GENERATED)}),
)
MARGIN_STEPS = st.lists(
    st.sampled_from(["shifted", "exponentiated", "truncated"]), min_size=1, max_size=2, unique=True
)
SEEDED = {"derandomize": True, "database": None, "deadline": None, "suppress_health_check": list(HealthCheck)}


def right_or_refused(kind, keywords, name="tried"):
    """The family if it is accepted, once its values have been checked."""
    try:
        family = oracle.define(kind, keywords, name)
    except ValueError as refusal:
        assert any(words in str(refusal) for words in ("needs a CDF", "cannot be truncated", "either side"))
        return None
    oracle.check(family)
    return family


@pytest.mark.sweep
@settings(max_examples=14, phases=[Phase.generate], **SEEDED)
@given(COPULA_STEPS)
def test_random_copulas(keywords):
    right_or_refused("copula", keywords)


@pytest.mark.sweep
@settings(max_examples=20, phases=[Phase.generate], **SEEDED)
@given(st.sampled_from(MARGINS), MARGIN_STEPS)
def test_random_margins(family, steps):
    for step in steps:
        cut = {"support": "(1/4, 3)"} if step == "truncated" else {}
        family = family and right_or_refused("margin", {step: family, **cut}, step)
