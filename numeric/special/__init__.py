"""Special functions as operations of a graph: SciPy in NumPy, our headers in C, and mpmath beyond doubles."""

from .bessel import log_bessel_i, log_bessel_k
from .elliptical import elliptical_cdf
from .gamma import (
    beta_i,
    beta_logit_quantile,
    digamma,
    gamma_log_quantile,
    gamma_p,
    gamma_q,
    log_gamma_ratio,
    loggamma,
    polygamma,
)
from .normal import erfc, erfcx, log_ndtr, ndtr, normal_quantile
from .other import hyp2f1, wright_omega, zeta
from .student import student_cdf, student_quantile

__all__ = [
    "beta_i",
    "beta_logit_quantile",
    "digamma",
    "elliptical_cdf",
    "erfc",
    "erfcx",
    "gamma_log_quantile",
    "gamma_p",
    "gamma_q",
    "hyp2f1",
    "log_bessel_i",
    "log_bessel_k",
    "log_gamma_ratio",
    "log_ndtr",
    "loggamma",
    "ndtr",
    "normal_quantile",
    "polygamma",
    "student_cdf",
    "student_quantile",
    "wright_omega",
    "zeta",
]
