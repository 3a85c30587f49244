"""Takes an incomplete gamma or beta function off the equation F(x) = w, by its inverse."""

from collections.abc import Callable

from ..formulas.elementary import is_lower_half, log, log1p
from ..formulas.graph import Node, either, unwrap, walk
from ..formulas.probability import Probability
from ..special import beta_i, beta_logit_quantile, gamma_log_quantile, gamma_p, gamma_q


def peeled(side: Callable[[str], Node], z: Node, w: Probability) -> Node | None:
    """An elementary function that rises with z and is 0 where `side("cdf")` is w; None if there is none."""
    cdf = unwrap(side("cdf"))
    if cdf.operation not in (gamma_p, gamma_q, beta_i) or z in walk(cdf.arguments[:-1]):
        return None
    *shapes, inner = cdf.arguments
    level = either(is_lower_half(w.log, w.log_complement), w.log, -w.log_complement)
    if cdf.operation is gamma_p:
        return log(inner) - gamma_log_quantile(*shapes, level)
    if cdf.operation is gamma_q:
        return gamma_log_quantile(*shapes, -level) - log(inner)
    sf = unwrap(side("sf"))
    is_mirrored = sf.operation is beta_i and list(sf.arguments[1::-1]) == shapes
    log_complement = log(sf.arguments[2]) if is_mirrored else log1p(-inner)
    return log(inner) - log_complement - beta_logit_quantile(*shapes, level)
