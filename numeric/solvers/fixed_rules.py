"""Integrals of smooth functions of a known shape, which a fixed rule nearly always settles. C has these."""

from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numpy as np

from ..backends.c_blocks import fixed_rule
from ..backends.c_source import has_c
from ..backends.machine import DOUBLE
from ..backends.table import Array
from ..formulas.graph import Node, Operand
from .implicit import Integral, integral
from .quadrature import lobatto_rule

_AT_ONCE = 16000  # values of the integrand


def tail_integral(function: Callable[[Node], Operand]) -> Node:
    """The integral over all s of a smooth function shaped like exp(s - exp(s))."""
    return integral(function, kind=TailIntegral)


def unit_integral(function: Callable[[Node], Operand], wide: bool = False) -> Node:
    """The integral from 0 to 1 of an analytic function; `wide` says that one panel will seldom do."""
    return integral(function, kind=WideIntegral if wide else UnitIntegral)


class FixedRule(Integral):
    """NaN where the rule is in doubt. An element with an argument that is NaN costs nothing."""

    # A special function's argument is worked out once: redoing it at every node would send each to mpmath.
    keeps_whole = False
    panels: ClassVar[tuple[int, ...]] = (1,)  # the numbers of equal parts to try, each twice the last
    agreement: ClassVar[float]  # the error of the rule is about the square of what its null rules give

    @staticmethod
    def table() -> Array:
        """For each node: itself, its weight, and its weights in two rules that give 0 if all is well."""
        raise NotImplementedError

    def __init__(self, body: Node, slots: tuple[Node, ...]) -> None:
        super().__init__(body, slots)
        if has_c([body]):
            self.c_block = cache(
                lambda varies: fixed_rule(self._probe, self.table(), self.agreement, self.panels, varies)
            )

    def _evaluate(self, *arguments: Any) -> Array:
        table = np.array(np.broadcast_arrays(*arguments), np.float64)
        columns = table.reshape(len(table), -1)
        result, rest = np.full(columns.shape[1], np.nan), np.flatnonzero(np.isfinite(columns).all(axis=0))
        with np.errstate(all="ignore"):
            for panels in self.panels:
                size = max(1, _AT_ONCE // (panels * len(self.table())))
                for chosen in (rest[start : start + size] for start in range(0, len(rest), size)):
                    result[chosen] = self._apply(panels, columns[:, chosen])
                rest = rest[np.isnan(result[rest])]
        if len(rest):
            result[rest] = self._in_doubt(columns[:, rest])
        return result.reshape(table.shape[1:])

    def _apply(self, panels: int, columns: Array) -> Array:
        rule = self.table()
        nodes = (np.arange(panels)[:, None] + rule[:, 0]).ravel() / panels
        values = self._probe.on(DOUBLE)(nodes, *columns[..., None])[0]
        values = np.broadcast_to(values, (columns.shape[1], len(nodes))).reshape(-1, panels, len(rule))
        # Not by BLAS, whose sums depend on where in a batch an element stands.
        total, first, second = ((values * weights).sum(2) for weights in rule.T[1:])
        doubt, size = (np.abs(first) + np.abs(second)).sum(1), (np.abs(values) * rule[:, 1]).sum((1, 2))
        return np.where(doubt <= self.agreement * size, total.sum(1) / panels, np.nan)

    def _in_doubt(self, columns: Array) -> Array:
        return np.full(columns.shape[1], np.nan)


class TailIntegral(FixedRule):
    """A double-exponential rule, with adaptive quadrature behind it."""

    agreement = 1e-5

    @staticmethod
    @cache
    def table() -> Array:
        step, count = 0.09, np.arange(-40, 73)
        grid = step * count
        weights = step * (1 + np.exp(-grid))
        last = weights * (count == count[-1]) / TailIntegral.agreement
        return np.column_stack([grid - np.exp(-grid), weights, weights * (-1.0) ** count, last])

    def _in_doubt(self, columns: Array) -> Array:
        return Integral._evaluate(self, *columns)


class UnitIntegral(FixedRule):
    """Gauss and Lobatto's rule on ever more panels."""

    panels: ClassVar[tuple[int, ...]] = (1, 2, 4, 8, 16, 32, 64)
    agreement = 1e-8

    @staticmethod
    def table() -> Array:
        return lobatto_rule(18)


class WideIntegral(UnitIntegral):
    """The same, from four panels."""

    panels = (*UnitIntegral.panels[2:], 128)
