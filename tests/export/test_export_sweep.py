"""Every function of an export against mpmath, in each language, for the checked-in families and models."""

import os

import pytest
from exported import SUFFIXES, export

import symcopula as sc
from symcopula.codegen.accuracy.points import Region
from symcopula.codegen.modules import tree
from symcopula.symbolic.families.catalogue import COMMON

pytestmark = pytest.mark.sweep

FAMILIES = [*map(sc.copula, COMMON["copula"]), *map(sc.margin, COMMON["margin"])]
# One of each kind: closed, by quadrature, with a shared parameter, singular, and reparametrised.
SOME = [
    "fgm_exponential_exponential",
    "amh_exponential_exponential",
    "gumbel_exponential_exponential_exponential",
    "gumbel_inverse_lomax_inverse_lomax_shared_scale",
    "countermonotone_cauchy_cauchy",
    "shock_weibull",
]
EVERY = [path.removeprefix("models/") for path in tree.module_paths() if path.startswith("models/")]
OWN = {
    "copula": {"generator": "(1/t - 1)**lambda", "parameters": {"lambda": "[1, inf)"}},
    "margin": {"cdf": "gamma_q(n, out/x)", "parameters": dict.fromkeys(("n", "out"), "(0, inf)")},
}


def checked_in(name):
    if name.startswith("shock"):
        return sc.ShockModel(name.removeprefix("shock_"))
    definition = tree.module_definition(f"models/{name}")
    parts = (part.name for part in (definition.copula, definition.strength, definition.stress))
    return sc.Model(*parts, shared=name.partition("_shared_")[2].split())


LAWS = {law.name: law for law in map(checked_in, EVERY if os.environ.get("EXPORT_EVERY_MODEL") else SOME)}
LAWS["joe_180_normal_gamma"] = sc.Model("joe", "normal", "gamma", rotation=180)
LAWS["frank_90_weibull3_pareto"] = sc.Model("frank", "weibull3", "pareto", rotation=90)


def check(law, suffix):
    file = export(law).file(suffix, "a test")
    assert "has not been run" not in file.report
    assert set(file.left_out) <= {"blomqvist_inverse"}
    assert max(map(len, file.text.splitlines())) <= 120
    for name, errors in file.measurement.errors.items():
        if name == "score" and "monotone" in law.name:
            continue  # there is no density
        assert errors.worst[Region.ORDINARY].error <= 1e-10, name
        if name in ("reliability", "failure_probability"):
            assert errors.worst[Region.TAILS].error <= 1e-10, name
        if name.startswith("log") and not isinstance(law, sc.Copula) and "monotone" not in law.name:
            assert all(worst.error <= 1e-10 for worst in errors.worst.values()), name
            assert Region.LOG_TAILS in errors.worst, name
    return file.measurement


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("law", FAMILIES, ids=repr)
def test_a_family(law, suffix):
    check(law, suffix)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", LAWS)
def test_a_model(name, suffix):
    assert check(LAWS[name], suffix).least_failure < 1e-12


@pytest.mark.parametrize("kind", OWN)
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_family_whose_names_the_languages_have_taken(kind, suffix):
    check(getattr(sc, f"define_{kind}")("igamma", **OWN[kind]), suffix)
