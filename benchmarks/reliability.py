"""R by quadrature, against scipy.integrate.quad over an integrand written by hand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import ndtr

import symcopula as sc

from .timing import against, duration, race, table

SETS = 10_000
LOOPED = 200  # quad takes one set at a time, so these stand for all
TOLERANCE = 1e-10
HARDER = (
    *(
        (copula, "weibull", "lognormal")
        for copula in ("student", "marshall_olkin", "cuadras_auge", "comonotone")
    ),
    ("gumbel", "gamma", "gamma"),
)
RANGES = {
    "theta": (1.1, 5), "rho": (-0.8, 0.9), "df": (2, 20), "alpha": (0.1, 0.9), "beta": (0.1, 0.9),
    "shape": (1, 4), "scale": (1, 3), "rate": (0.5, 3), "mu": (-0.5, 0.5), "sigma": (0.3, 1),
}  # fmt: skip


def gumbel_integrand(u: float, theta: float, rate_x: float, rate_y: float) -> float:
    """P(Y < x | X = x) at u = F(x), for Gumbel's copula and exponential margins."""
    a, b = -np.log(u), -np.log1p(-((1 - u) ** (rate_y / rate_x)))
    total = a**theta + b**theta
    return float(np.exp(a - total ** (1 / theta)) * total ** (1 / theta - 1) * a ** (theta - 1))


def frank_integrand(u: float, theta: float, shape: float, scale: float, mu: float, sigma: float) -> float:
    """The same for Frank's copula, a Weibull strength and a lognormal stress."""
    v = ndtr((np.log(scale) + np.log(-np.log1p(-u)) / shape - mu) / sigma)
    a, b = np.expm1(-theta * u), np.expm1(-theta * v)
    return float((a + 1) * b / (np.expm1(-theta) + a * b))


def by_quad(integrand: Callable[..., float], *parameters: float) -> float:
    """R at one set of parameters."""
    return float(quad(integrand, 0, 1, args=parameters, epsabs=0, epsrel=TOLERANCE, limit=200)[0])


@dataclass(frozen=True)
class Case:
    """A model, its integrand, and the ranges from which its parameters are drawn."""

    families: tuple[str, str, str]
    integrand: Callable[..., float]
    ranges: Mapping[str, tuple[float, float]]

    def draw(self, sets: int) -> dict[str, np.ndarray]:
        """Seeded sets of parameters."""
        rng = np.random.default_rng(2)
        return {name: rng.uniform(*ends, sets) for name, ends in self.ranges.items()}


GUMBEL = Case(
    ("gumbel", "exponential", "exponential"),
    gumbel_integrand,
    {"theta": (1.1, 5), "rate_x": (0.5, 3), "rate_y": (0.5, 3)},
)
FRANK = Case(
    ("frank", "weibull", "lognormal"),
    frank_integrand,
    {"theta": (-8, 8), "shape_x": (1, 4), "scale_x": (1, 3), "mu_y": (-0.5, 0.5), "sigma_y": (0.3, 1)},
)


def _row(case: Case) -> list[str]:
    model, params = sc.Model(*case.families, backend="c"), case.draw(SETS)
    looped = np.column_stack(list(params.values()))[:LOOPED].tolist()
    times, answers = race(
        {
            "batch": lambda: model.reliability(**params),
            "gradient": lambda: model.reliability_terms(**params)[0],
            "scalar": lambda: [model.reliability(**dict(zip(params, row, strict=True))) for row in looped],
            "quad": lambda: [by_quad(case.integrand, *row) for row in looped],
        }
    )
    for answer in answers.values():
        # quad's error estimate is itself an estimate, and now and then a little low.
        assert_allclose(answer[:LOOPED], answers["quad"], rtol=100 * TOLERANCE)
    batch, scalar, one_quad = times["batch"], times["scalar"] / LOOPED, times["quad"] / LOOPED
    many = [duration(batch), against(one_quad * SETS, batch), against(times["gradient"], batch)]
    return [", ".join(case.families), *many, duration(scalar), against(one_quad, scalar)]


def _batch(families: tuple[str, str, str]) -> Callable[[], object]:
    model, rng = sc.Model(*families, backend="c"), np.random.default_rng(2)
    ranges = RANGES | ({"theta": RANGES["alpha"]} if model.copula.is_singular else {})
    params = {
        key: rng.uniform(*ranges[key.removesuffix("_x").removesuffix("_y")], SETS) for key in model.parameters
    }
    return partial(model.reliability, **params)


def _harder_row(families: tuple[str, str, str]) -> list[str]:
    times, _ = race({"gumbel": _batch(("gumbel", "weibull", "lognormal")), "other": _batch(families)}, 3)
    return [", ".join(families), duration(times["gumbel"]), against(times["other"], times["gumbel"])]


def run() -> None:
    """Prints the tables."""
    header = ["", f"{SETS:,} sets", "Loop of `quad`", "With the gradient", "One set", "One `quad`"]
    table("R by quadrature to 1e-10", header, map(_row, (GUMBEL, FRANK)))
    header = ["", "gumbel, weibull, lognormal", "This model"]
    table(f"R for {SETS:,} sets, with special functions or jumps", header, map(_harder_row, HARDER))
