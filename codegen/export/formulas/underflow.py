"""Keeps a formula right where a value inside it underflows or overflows, by turning to logarithms there.

The library's own evaluators turn to higher precision at such points, and an exported file has none. Each
operation has a rule for the logarithm of its size. A repair by those rules is kept only if it changes the
result at trial points far out in the tails. An operation without a rule gives NaN, never a false infinity.
"""

from collections.abc import Collection
from functools import cache, reduce
from typing import Any

import numpy as np

from ....numeric.formulas.elementary import LOG, exp, sqrt
from ....numeric.formulas.graph import NAN, NEGATE, ONE, Node, constant, rebuild, where
from ...stable.trial import Trial
from . import log_tails
from .form import BOTH, EITHER_ONE
from .tidying import tidied
from .vocabulary import (
    LARGEST,
    SMALLEST,
    in_range,
    log_abs,
    log_expit,
    log_ndtr,
    logaddexp,
    loglog,
    maximum,
)

_LIKE_THEIR_ARGUMENT = ("expm1", "log1p", "sin", "tan", "asin", "atan", "sinh")  # near 0
_LIKE_AN_EXPONENTIAL = ("softplus", "log1mexp", "wright_omega")  # far below 0
_TAILS = ("exp", "expit", "log_expit", "ndtr", "erfc", "gamma_p", "gamma_q", "beta_i", "t_cdf")
_POSITIVE = {*_TAILS, "softplus", "wright_omega", "sqrt", "abs"} - {"log_expit"}
_NEGATIVE = ("log_expit", "log1mexp", "log_ndtr")
_MAY_RETURN_TO_RANGE = ("*", "/", "**", "sqrt", "gamma_p", "gamma_q", "beta_i", "t_cdf")


def without_underflow(formula: Node, trial: Trial, floor: float = 1e-300) -> Node:
    """`formula` with the repairs that the points of `trial` need. Below `floor`, errors count absolutely."""
    full = _Repairs(trial, ())
    best, skipped = full.value(formula), set[Node]()
    target = best
    for node in reversed(full.repaired):
        simpler = _Repairs(trial, {*skipped, node}).value(formula)
        if not _improves(trial, target, simpler, floor):
            best, skipped = simpler, {*skipped, node}
    return best if best is formula else tidied([best])[best]


def _improves(trial: Trial, new: Node, old: Node, floor: float = 1e-300) -> bool:
    """Whether `new` ever gives another number than `old`, or NaN in place of an infinity."""
    after, before = (np.asarray(trial.evaluate(node), float) for node in (new, old))
    with np.errstate(all="ignore"):
        differs = ~np.isclose(before, after, 1e-11, 1e-11 * floor)
    return bool(np.any(np.where(np.isnan(after), np.isinf(before), differs)))


class _Repairs:
    """The value, the logarithm of the size and the sign of each node of a formula."""

    def __init__(self, trial: Trial, skipped: Collection[Node]) -> None:
        self._trial, self._skipped = trial, skipped
        self.repaired: list[Node] = []
        self.value, self.log, self.sign = cache(self._value), cache(self._log), cache(self._sign)
        self.leaves_range = cache(self._leaves_range)

    def _plain(self, node: Node) -> Node:
        return rebuild(node, tuple(map(self.value, node.arguments)))

    def _value(self, node: Node) -> Node:
        plain = self._plain(node)
        if node not in self._skipped and _improves(self._trial, repair := self._repair(node, plain), plain):
            self.repaired.append(node)
            return repair
        return plain

    def _repair(self, node: Node, plain: Node) -> Node:
        name = node.operation.name
        if name == "t_at_logit":
            is_far, log_size = self._far_student(node)
            return where(is_far, self.sign(node) * exp(log_size), plain)
        if not (wide := [argument for argument in node.arguments if self.leaves_range(argument)]):
            return plain
        first = node.arguments[0]
        if name in ("log", "log_abs") and _unsigned(first).operation.name in _TAILS:
            return self.log(first)
        if name in ("log", "log_abs", "log_near_one") and first in wide:
            return where(in_range(self.value(first)), plain, self.log(first))
        if name == "log1mexp":
            return where(-self.value(first) < SMALLEST, self.log(first), plain)
        if name == "log1p":
            return where(self.value(first) > LARGEST, self.log(first), plain)
        if name == "<" and len(wide) == 2:
            is_plain = EITHER_ONE(*(in_range(self.value(side)) for side in wide))
            left, right = self._scaled(*wide)[1]
            return where(is_plain, plain, left < right)
        if name in _MAY_RETURN_TO_RANGE:
            is_plain = reduce(BOTH, (in_range(self.value(_unsigned(part))) for part in dict.fromkeys(wide)))
            return where(is_plain, plain, self.sign(node) * exp(self._log_by_rule(node, plain)))
        return plain

    def _leaves_range(self, node: Node) -> bool:
        """Whether it underflows or overflows at a trial point. An input, or a sum of inputs, is exact."""
        if not node.arguments or not getattr(node.operation, "is_scalar", True):
            return False
        if node.operation.name in ("log", "log_abs", "loglog", "logaddexp"):
            return False
        is_sum = node.operation.name in ("+", "-", "negate", "abs", "where")
        if is_sum and not any(map(self.leaves_range, node.arguments[-2:])):
            return False
        size = np.abs(np.asarray(self._trial.evaluate(self._plain(node)), float))
        return not np.all((size > SMALLEST.low) & (size < LARGEST.low))

    def _log(self, node: Node) -> Node:
        if node.operation is NEGATE:
            return self.log(node.arguments[0])
        value = self._plain(node)
        if not self.leaves_range(node):
            return self._plain_log(node, value)
        by_rule = self._log_by_rule(node, value)
        if node.operation.name in ("+", "-") and self._may_cancel(node):
            return where(in_range(value), self._plain_log(node, value), by_rule)
        return by_rule

    def _plain_log(self, node: Node, value: Node) -> Node:
        sign = self.sign(node)
        if sign.arguments:
            return log_abs(value)
        return constant(0) if sign * value is ONE else LOG(sign * value)

    def _log_by_rule(self, node: Node, value: Node) -> Node:
        name, parts, log = node.operation.name, node.arguments, self.log
        first, *others = values = list(map(self.value, parts))

        def if_tiny(logarithm: Node) -> Node:
            return where(abs(value) < SMALLEST, logarithm, self._plain_log(node, value))

        match name:
            case "exp":
                return first
            case "abs":
                return log(parts[0])
            case "sqrt":
                return log(parts[0]) / 2
            case "*":
                return log(parts[0]) + log(parts[1])
            case "/":
                return log(parts[0]) - log(parts[1])
            case "**":
                return others[0] * log(parts[0])
            case "+" | "-" if not self._may_cancel(node):
                return logaddexp(*map(log, parts))
            case "+" | "-":
                largest, terms = self._scaled(*parts)
                return largest + log_abs(rebuild(node, terms))
            case "where":
                return where(first, log(parts[1]), log(parts[2]))
            case "expit":
                return log_expit(first)
            case "log_expit":
                return loglog(first)
            case "ndtr":
                return log_ndtr(first)
            case "erfc":
                return LOG(2) + log_ndtr(-sqrt(2) * first)
            case "gamma_p" | "gamma_q" | "beta_i":
                logarithm: Node = getattr(log_tails, f"log_{name}")(*values, log(parts[-1]))
                return logarithm
            case "t_cdf":
                return log_tails.log_t_cdf(*values, log(parts[0]))
            case "t_at_logit":
                return where(*self._far_student(node), log_abs(value))
            case "log_ndtr":
                return if_tiny(log_ndtr(-first))
            case "log_near_one":
                return if_tiny(log(parts[1]))
            case "atan2":
                return if_tiny(log(parts[0]) - log(parts[1]))
            case "expm1" if np.any(self._trial.evaluate(value) > LARGEST.low):
                return where(value > LARGEST, first, if_tiny(log(parts[0])))
            case _ if name in _LIKE_THEIR_ARGUMENT:
                return if_tiny(log(parts[0]))
            case _ if name in _LIKE_AN_EXPONENTIAL:
                return if_tiny(first)
        return where(in_range(value), self._plain_log(node, value), NAN)

    def _far_student(self, quantile: Node) -> tuple[Node, Node]:
        """Where Student's quantile is beyond the usual method, and the logarithm of its size there."""
        z, df = map(self.value, quantile.arguments)
        is_far = log_tails.is_far_in_t(z, df)
        return is_far, log_tails.far_t_quantile(is_far, log_expit(-abs(z)), df)

    def _may_cancel(self, total: Node) -> bool:
        first, second = map(self.sign, total.arguments)
        return bool(first.arguments) or first is not (second if total.operation.name == "+" else -second)

    def _scaled(self, *terms: Node) -> tuple[Node, tuple[Node, ...]]:
        """The logarithm of the larger of two, and both divided by that."""
        largest = maximum(*map(self.log, terms))
        return largest, tuple(self.sign(term) * exp(self.log(term) - largest) for term in terms)

    def _sign(self, node: Node) -> Node:
        """1 or -1; a formula only if the trial meets both."""
        name, parts = node.operation.name, node.arguments
        if name in _POSITIVE or name in _NEGATIVE:
            return ONE if name in _POSITIVE else -ONE
        if name == "negate":
            return -self.sign(parts[0])
        if name in ("*", "/"):
            return self.sign(parts[0]) * self.sign(parts[1])
        if name in ("expm1", "log1p", "sinh", "atan", "asin", "atan2", "t_at_logit"):
            return self.sign(parts[0])
        value = self._plain(node)
        if name in ("+", "-") and self.leaves_range(node):
            if not self._may_cancel(node):
                return self.sign(parts[0])
            value = rebuild(node, self._scaled(*parts)[1])
        found: Any = self._trial.evaluate(value)
        if np.any(found < 0) and np.any(found > 0):
            return where(value < 0, -1, 1)
        return -ONE if np.any(found < 0) else ONE


def _unsigned(node: Node) -> Node:
    return node.arguments[0] if node.operation.name in ("negate", "abs") else node
