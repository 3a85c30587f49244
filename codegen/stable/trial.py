"""Tries formulas in doubles on seeded points, to rank forms by the digits they keep and by their cost."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ...numeric.backends.kernel import SMALLEST
from ...numeric.backends.machine import DOUBLE
from ...numeric.backends.table import Array
from ...numeric.formulas.graph import CONSTANT, VARIABLE, Node, computed_from, unwrap, variable, walk
from ...numeric.formulas.guard import Error, Guard
from ...numeric.formulas.probability import FIELDS, Probability
from ...numeric.terms.domain import Domain

SIZE = 400
_FEWEST = 40
_NEAR_ZERO = 1e-7
_SHARE_ON_AN_END = 0.1
_FIELD_BOUNDS = ((0, 1), (0, 1), (-np.inf, 0), (-np.inf, 0), (-np.inf, np.inf), (-np.inf, np.inf))
_FIELD_COSTS = dict(zip(FIELDS, (0, 0, 20, 20, 30, 30), strict=True))
# Relative errors, and the penalty for each point beyond each: some lost digits, a retry, mpmath.
_PENALTIES = ((1e-13, 1), (1e-11, 6), (1e-8, 8))
_FUNCTION_COST, _ARITHMETIC_COST = 20, 1
_ARITHMETIC = {"+", "-", "*", "/", "negate", "abs", "<", "<=", "where", "either", "sqrt"}


class Trial:
    """Values for the inputs of a family's formulas: half of them ordinary, half far out."""

    def __init__(self, parameters: Mapping[Node, Domain], singular_at_zero: Collection[str]) -> None:
        self._random = np.random.default_rng(0)
        self._guard = Guard()
        self._values: dict[Node, Any] = dict(DOUBLE.settings)
        self._tried: dict[Node, tuple[Array, Array]] = {}
        self._points: set[Node] = set()
        self._probabilities: dict[str, Probability] = {}
        drawn: dict[str, Array] = {}
        self._counted = np.ones(SIZE, bool)
        chooser = np.random.default_rng(1)
        for node, domain in parameters.items():
            drawn[node.label] = self._values[node] = self._between(*domain.ends(drawn), 1, 9)
            if node.label in singular_at_zero and np.isfinite([domain.low, domain.high]).any():
                # Only the draws on a whole line crowd around 0 by themselves.
                self._values[node][:: round(1 / _SHARE_ON_AN_END)] *= _NEAR_ZERO
            for end in _round_ends(domain):
                self._values[node][chooser.random(SIZE) < _SHARE_ON_AN_END] = end

    @contextmanager
    def only_where(self, condition: Node) -> Iterator[None]:
        """Judges forms by the points at which `condition` is 1, unless those are too few."""
        before = self._counted
        chosen = before & (self.evaluate(condition) > 0)
        self._counted = chosen if chosen.sum() >= _FEWEST else before
        try:
            yield
        finally:
            self._counted = before

    def _spread(self, usual: float, far: float) -> Array:
        wide = self._random.choice([-1, 1], SIZE) * np.exp(
            self._random.uniform(np.log(usual), np.log(far), SIZE)
        )
        return np.where(self._random.random(SIZE) < 0.5, usual * self._random.normal(size=SIZE), wide)

    def _between(self, low: Any, high: Any, usual: float, far: float) -> Array:
        z = self._spread(usual, far)
        if np.ptp(kind := np.isfinite(low) + 2 * np.isfinite(high)):  # a support that flips
            with np.errstate(invalid="ignore"):
                choices = [
                    np.sinh(z),
                    low + np.exp(z),
                    high - np.exp(z),
                    low + (high - low) / (1 + np.exp(-2 * z)),
                ]
            # Such an end runs off to infinity, and leaves the mass behind.
            is_central = (np.arange(SIZE) % 2 == 0) & (low < z) & (z < high)
            return np.where(is_central, z, np.choose(kind, choices))
        if np.isfinite(low).all() and np.isfinite(high).all():
            return np.asarray(low + (high - low) / (1 + np.exp(-2 * z)))
        if np.isfinite(low).all() or np.isfinite(high).all():
            return np.asarray(low + np.exp(z) if np.isfinite(low).all() else high - np.exp(z))
        return np.asarray(self._random.choice([-1, 1], SIZE) * np.exp(np.minimum(z, far * 0.7)))

    def point(self, name: str, low: Node, high: Node) -> Node:
        """A new input that lies between `low` and `high`."""
        node = variable(name, (low.low, high.high))
        self._values[node] = self._between(self.evaluate(low), self.evaluate(high), 1.5, 30)
        self._points.add(node)
        return node

    def assign(self, node: Node, values: Array) -> None:
        """Gives an input values of the caller's choosing."""
        self._values[node] = values

    def probability(self, name: str) -> Probability:
        """An input whose fields are named `name.log` and so on."""
        if name not in self._probabilities:
            z = variable(f"{name}.logit")
            self._values[z] = self._spread(2, 200)
            source = Probability.from_logit(z)
            fields: dict[str, Any] = {
                f: variable(f"{name}.{f}", bounds) for f, bounds in zip(FIELDS, _FIELD_BOUNDS, strict=True)
            }
            for field, node in fields.items():
                self._values[node] = self.evaluate(getattr(source, field))
                self._guard.known[node] = Error(2)
            self._points.update(fields.values())
            self._probabilities[name] = replace(source, **fields)
        return self._probabilities[name]

    def evaluate(self, node: Node) -> Any:
        values = self._values
        with np.errstate(all="ignore"):
            for step in walk([unwrap(node)], values.__contains__, computed_from):
                if step.operation in (CONSTANT, VARIABLE):
                    # The only variable without values is LEAN, and 0 puts it on neither side.
                    values[step] = DOUBLE.number(step.label if step.operation is CONSTANT else 0.0)
                else:
                    values[step] = DOUBLE.function(step.operation)(*(values[a] for a in computed_from(step)))
        return values[unwrap(node)]

    def _measured(self, node: Node) -> tuple[Array, Array]:
        if node not in self._tried:
            value, error = self.evaluate(node), self.evaluate(self._guard.bound(node)) * 2.0**-53
            self._tried[node] = np.broadcast_to(value, SIZE), np.broadcast_to(error, SIZE)
        value, error = self._tried[node]
        return value[self._counted], error[self._counted]

    def loss(self, node: Node, floor: float = SMALLEST) -> int:
        """A penalty for the points at which `node` loses digits, relative to max(|value|, floor)."""
        value, error = self._measured(node)
        with np.errstate(all="ignore"):
            relative = error / np.maximum(np.abs(value), floor)
        misses = (
            penalty * (len(value) - np.count_nonzero(relative <= limit)) for limit, penalty in _PENALTIES
        )
        return int(sum(misses)) * SIZE // len(value)

    def cancels(self, terms: Iterable[Node], or_overflows: bool) -> bool:
        """Whether the sum of `terms` is often far smaller than they are, or beyond the doubles."""
        values = [self.evaluate(term) for term in terms]
        with np.errstate(all="ignore"):
            size = sum(map(np.abs, values))
            lost = size > 300 * np.abs(sum(values))
        count = self._counted.sum()
        overflows = or_overflows and np.sum(np.isinf(size) & self._counted) > count // 4
        return bool(overflows or np.sum(lost & self._counted) > count // 100)

    def cost(self, node: Node) -> int:
        """The work per point, on the scale of `loss`."""
        varying, total = set(self._points), 0
        for step in walk([unwrap(node)], children=computed_from):
            if step in self._points:
                total += _FIELD_COSTS.get(step.label.partition(".")[2], 0)
            elif not self._points or not varying.isdisjoint(computed_from(step)):
                varying.add(step)
                simple = not step.arguments or step.operation.name in _ARITHMETIC
                total += _ARITHMETIC_COST if simple else _FUNCTION_COST
        return total

    def agree(self, first: Node, second: Node) -> bool:
        """False if the two are different functions by more than their rounding errors."""
        (a, a_error), (b, b_error) = self._measured(first), self._measured(second)
        with np.errstate(all="ignore"):
            sure = (a_error < 1e-9 * np.abs(a)) & (b_error <= 1e-9 * np.abs(b))
            # A sum that is identically 0 is sure nowhere, but its other forms must be as small as its error.
            if (
                not np.any(a_error < 1e-9 * np.abs(a))
                and np.mean(np.abs(b) > 1e6 * (a_error + b_error)) > 0.3
            ):
                return False
            undefined = np.isnan(b) & (a_error < 1e-13 * np.abs(a))
            return not np.any(sure & (np.abs(a - b) > 1e-7 * np.abs(a))) and bool(undefined.mean() < 0.3)

    def best(self, forms: Iterable[Node], floor: float = SMALLEST) -> Node:
        """The form with the least loss and cost, among those that agree with all before them."""
        sound: list[Node] = []
        for form in forms:
            if form not in sound and all(self.agree(other, form) for other in sound):
                sound.append(form)
        return (
            min(sound, key=lambda form: self.loss(form, floor) + self.cost(form)) if sound[1:] else sound[0]
        )

    def sign(self, node: Node) -> int:
        """The sign of `node` wherever it is sure, or 0 if it takes both."""
        if node.sign:
            return node.sign
        value, error = self._measured(node)
        sure = value[np.abs(value) > 4 * error]
        return 0 if not len(sure) else 1 if sure.min() > 0 else -1 if sure.max() < 0 else 0


def _round_ends(domain: Domain) -> list[float]:
    """The ends that a parameter can take, where sums such as 1 - θuv cancel. The retry handles 0."""
    ends = (
        (domain.low, domain.low_open, domain.low_formula),
        (domain.high, domain.high_open, domain.high_formula),
    )
    return [end for end, is_open, name in ends if end and not is_open and not name]
