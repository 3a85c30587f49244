"""Logarithms of the gamma, beta and Student tails, for probabilities too small for a double.

That far out, a continued fraction converges in a few terms whatever the shapes are. So it needs no loop,
and one formula serves every language.
"""

from functools import reduce

from ....numeric.formulas.elementary import exp, log, log1p
from ....numeric.formulas.graph import INFINITY, Node, constant, where
from ....numeric.special import loggamma
from .form import BOTH, EITHER_ONE
from .vocabulary import (
    SMALLEST,
    beta_i,
    gamma_p,
    gamma_q,
    helper,
    log1mexp,
    log_expit,
    log_gamma_ratio,
    maximum,
    minimum,
    pi,
    softplus,
    t_cdf,
)

_TERMS = range(7, 0, -1)  # where a tail is below SMALLEST, term n gains a factor of about n/1300


@helper()
def log_gamma_kernel(a: Node, z: Node, log_z: Node, names: dict[str, Node]) -> Node:
    """log(z^a exp(-z) / gamma(a)). At a large a the three would cancel, so Stirling's series joins them."""
    excess = names["excess"] = (z - a) / a
    series = names["series"] = (1 - (1 - 2 / (7 * a * a)) / (30 * a * a)) / (12 * a)
    joined = names["joined"] = a * (log1p(excess) - excess) + log(a / (2 * pi)) / 2 - series
    return where(BOTH(a > 50, abs(excess) < 0.5), joined, a * log_z - z - loggamma(a))


@helper()
def far_gamma_p(needed: Node, a: Node, z: Node, log_z: Node, names: dict[str, Node]) -> Node:
    """log(gamma_p(a, z)) far below the mean, by a continued fraction."""
    gap = names["gap"] = a - z
    fraction = names["fraction"] = reduce(lambda rest, n: gap + (n - 1) + n * z / rest, _TERMS, gap + 7)
    return log_gamma_kernel(a, z, log_z) - log(fraction)


@helper()
def far_gamma_q(needed: Node, a: Node, z: Node, names: dict[str, Node]) -> Node:
    """log(gamma_q(a, z)) far above the mean, by Legendre's continued fraction."""
    gap = names["gap"] = z - a
    fraction = reduce(lambda rest, n: gap + (2 * n - 1) + n * (a - n) / rest, _TERMS, gap + 15)
    names["fraction"] = fraction
    return where(z < INFINITY, log_gamma_kernel(a, z, log(z)) - log(fraction), -INFINITY)


@helper()
def log_gamma_p(a: Node, z: Node, log_z: Node, names: dict[str, Node]) -> Node:
    """log(gamma_p(a, z)), even where that or z underflows."""
    tail = names["tail"] = gamma_p(a, z)
    is_far = names["is_far"] = minimum(tail, z) < SMALLEST
    return where(is_far, far_gamma_p(is_far, a, z, log_z), log(tail))


@helper()
def log_gamma_q(a: Node, z: Node, log_z: Node, names: dict[str, Node]) -> Node:
    """log(gamma_q(a, z)), even where that or z underflows."""
    tail = names["tail"] = gamma_q(a, z)
    near_zero = names["near_zero"] = log1mexp(a * log_z - loggamma(a + 1))
    is_far = names["is_far"] = tail < SMALLEST
    return where(z < SMALLEST, near_zero, where(is_far, far_gamma_q(is_far, a, z), log(tail)))


@helper()
def log_beta(a: Node, b: Node) -> Node:
    """The logarithm of the beta function."""
    return loggamma(minimum(a, b)) - log_gamma_ratio(maximum(a, b), minimum(a, b))


@helper()
def beta_term(n: Node, a: Node, b: Node, z: Node, gap: Node, rest: Node, names: dict[str, Node]) -> Node:
    """Level n of the continued fraction in DiDonato and Morris, "Algorithm 708", above the `rest`."""
    width = names["width"] = a + 2 * n + 1
    lead = names["lead"] = n + n * (b - n) * z / (width - 2) + (a + n) * (gap + n * (2 - z)) / width
    top = names["top"] = (a + n) * (a + b + n) * (n + 1) * (b - n - 1) * (z / width) * (z / width)
    return lead + top / rest


@helper()
def far_beta_i(needed: Node, a: Node, b: Node, log_z: Node, log_z_bar: Node, names: dict[str, Node]) -> Node:
    """log(beta_i(a, b, z)) far below the mean, from the logarithms of z and 1 - z."""
    z = names["z"] = exp(log_z)
    gap = names["gap"] = a * exp(log_z_bar) - b * z + 1
    rest = names["rest"] = reduce(lambda rest, n: beta_term(n, a, b, z, gap, rest), _TERMS, INFINITY)
    fraction = names["fraction"] = a / (a + 1) * (gap + (a + b) * (b - 1) * z * z / ((a + 1) * rest))
    return a * log_z + b * log_z_bar - log_beta(a, b) - log(fraction)


@helper()
def log_beta_i(a: Node, b: Node, z: Node, log_z: Node, names: dict[str, Node]) -> Node:
    """log(beta_i(a, b, z)), even where that or z underflows."""
    tail = names["tail"] = beta_i(a, b, z)
    is_far = names["is_far"] = minimum(tail, z) < SMALLEST
    return where(is_far, far_beta_i(is_far, a, b, log_z, log1p(-z)), log(tail))


@helper()
def far_t_cdf(needed: Node, spread: Node, df: Node) -> Node:
    """log(t_cdf(z, df)) far below 0, where spread = log(1 + z^2/df)."""
    return far_beta_i(needed, df / 2, 0.5, -spread, log1mexp(-spread)) - log(2)


@helper()
def log_t_cdf(z: Node, df: Node, log_abs_z: Node, names: dict[str, Node]) -> Node:
    """log(t_cdf(z, df)), even where that underflows or z overflows."""
    tail, spread = names["tail"], names["spread"] = t_cdf(-abs(z), df), softplus(2 * log_abs_z - log(df))
    is_far = names["is_far"] = EITHER_ONE(tail < SMALLEST, spread > 100)
    smaller = names["log_tail"] = where(is_far, far_t_cdf(is_far, spread, df), log(tail))
    return where(z < 0, smaller, log1mexp(smaller))


@helper()
def t_step(needed: Node, spread: Node, log_p: Node, df: Node) -> Node:
    """A step towards far_t_cdf(spread) = log_p, which gains three digits."""
    return spread + 2 * (far_t_cdf(needed, spread, df) - log_p) / df


@helper()
def far_t_quantile(needed: Node, log_p: Node, df: Node, names: dict[str, Node]) -> Node:
    """log(-z) for the z far below 0 with log(t_cdf(z, df)) = log_p."""
    spread = names["spread"] = reduce(lambda s, _: t_step(needed, s, log_p, df), range(5), -2 * log_p / df)
    return where(log_p > -INFINITY, (log(df) + spread + log1mexp(-spread)) / 2, INFINITY)


@helper()
def is_far_in_t(z: Node, df: Node) -> Node:
    """Whether Student's quantile at the logit z is beyond the usual method."""
    return EITHER_ONE(abs(z) > 600, -log_expit(-abs(z)) - log(constant(2)) > 100 * df)
