"""Running error analysis: for each value, a formula that bounds its rounding error.

The bound is of first order, in units of the working precision EPSILON. It grows where digits
cancel, and is infinite or NaN after an overflow, so one comparison finds the elements to redo.
"""

from dataclasses import dataclass
from fractions import Fraction

from .elementary import EXP, EXPM1, LOG, LOG1P, held, rough, sqrt
from .graph import (
    ABSOLUTE,
    ADD,
    ALIAS,
    AT_MOST,
    CONSTANT,
    DIVIDE,
    EITHER,
    INFINITY,
    LESS,
    MULTIPLY,
    NEGATE,
    NONNEGATIVE,
    SUBTRACT,
    VARIABLE,
    WHERE,
    ZERO,
    Node,
    either,
    variable,
    walk,
)

# Set by the machine that evaluates a formula.
EPSILON = variable("EPSILON", (0, 1))
UNDERFLOW = variable("UNDERFLOW", NONNEGATIVE)  # the least number that has all its digits
DOUBLE_ULP = variable("DOUBLE_ULP", (1, float("inf")))  # a double's rounding error, in EPSILON
_LEAST_DOUBLE = 2.0**-1022


@dataclass(frozen=True)
class Error:
    """The bound relative·|value| + absolute; the first part is known before evaluation."""

    relative: float = 0
    absolute: Node = ZERO
    mostly_zero: bool = True  # `absolute` is 0 unless something underflowed

    @property
    def is_exact(self) -> bool:
        return not self.relative and self.absolute.equals(0)


def _size(divisor: Node) -> Node:
    """|divisor|, even where the sign is known: a divisor of -0.0 would give a bound of -inf."""
    return abs(divisor) if divisor.low > 0 or divisor.high < 0 else ABSOLUTE(divisor)


def _narrowing(argument: Node) -> Node:
    """The error of rounding to a double. Only long doubles can underflow on the way."""
    return DOUBLE_ULP * abs(argument) + (DOUBLE_ULP - 1) * _LEAST_DOUBLE


class Guard:
    """Finds and remembers the error bounds of nodes. Variables are exact unless entered in `known`."""

    def __init__(self) -> None:
        self.known: dict[Node, Error] = {}

    def bound(self, node: Node) -> Node:
        """The absolute error of `node`, in units of EPSILON."""
        if node not in self.known:
            for step in walk([node], self.known.__contains__):
                self.known[step] = self._propagate(step)
        error = self.known[node]
        return error.relative * abs(node) + error.absolute

    def _is_exact(self, node: Node) -> bool:
        return self.known[node].is_exact

    def _propagate(self, node: Node) -> Error:
        operation = node.operation
        if operation is CONSTANT:
            return Error(int(isinstance(node.label, Fraction) and float(node.label) != node.label))
        if operation in (VARIABLE, LESS, AT_MOST, rough, held):
            return Error()
        if operation in (ALIAS, NEGATE, ABSOLUTE):
            return self.known[node.arguments[0]]
        if operation in (ADD, SUBTRACT):
            return self._sum(node)
        if operation in (MULTIPLY, DIVIDE):
            return self._product(node)
        if operation in (WHERE, EITHER):
            return self._selection(node)
        return self._function(node)

    def _sum(self, node: Node) -> Error:
        a, b = node.arguments
        first, second = self.known[a], self.known[b]
        cannot_cancel = a.sign * b.sign == (1 if node.operation is ADD else -1)
        if cannot_cancel or (first.is_exact and second.is_exact):
            relative = max(first.relative, second.relative) + 1
            return Error(relative, first.absolute + second.absolute, first.mostly_zero and second.mostly_zero)
        return Error(1, self.bound(a) + self.bound(b), False)

    def _product(self, node: Node) -> Error:
        a, b = node.arguments
        first, second = self.known[a], self.known[b]
        mostly_zero = first.mostly_zero and second.mostly_zero
        if node.operation is DIVIDE:
            absolute = (first.absolute + abs(node) * second.absolute) / _size(b)
        else:
            # Two factors that both cancel to zero would hide each other at first order.
            slack = ZERO if first.mostly_zero or second.mostly_zero else EPSILON * second.absolute
            absolute = abs(a) * second.absolute + (abs(b) + slack) * first.absolute
        scaled = b.operation is CONSTANT or (a.operation is CONSTANT and node.operation is MULTIPLY)
        if not scaled and node.low <= 0 <= node.high:
            # Adding UNDERFLOW to zeros would fill the bound with slow subnormal numbers.
            absolute += either(abs(node) < UNDERFLOW, UNDERFLOW, 0) if mostly_zero else UNDERFLOW
        return Error(first.relative + second.relative + 1, absolute, mostly_zero)

    def _selection(self, node: Node) -> Error:
        condition, a, b = node.arguments
        first, second = self.known[a], self.known[b]
        if any(isinstance(branch.label, float) for branch in (a, b)):  # an exact infinity or NaN
            relative, absolute = 0.0, either(condition, self.bound(a), self.bound(b))
            mostly_zero = False
        else:
            relative = max(first.relative, second.relative)
            absolute = either(condition, first.absolute, second.absolute)
            mostly_zero = first.mostly_zero and second.mostly_zero
        if node.operation is WHERE:
            absolute = self._unless_doubtful(condition, absolute)
        return Error(relative, absolute, mostly_zero)

    def _unless_doubtful(self, condition: Node, error: Node) -> Node:
        while condition.operation is ALIAS:
            condition = condition.arguments[0]
        if condition.operation in (WHERE, EITHER):
            for part in condition.arguments:
                error = self._unless_doubtful(part, error)
        if condition.operation not in (LESS, AT_MOST):
            return error
        left, right = condition.arguments
        doubt = self.bound(left) + self.bound(right)
        return error if doubt.equals(0) else either(doubt <= abs(left - right) / EPSILON, error, INFINITY)

    def _function(self, node: Node) -> Error:
        operation, a = node.operation, node.arguments[0]
        error, ulps = self.known[a], operation.ulps
        if operation is EXP:
            return Error(ulps, node * self.bound(a) + UNDERFLOW, False)
        if operation is LOG:
            return Error(ulps, error.relative + error.absolute / _size(a), error.is_exact)
        # These pass on a relative error without magnifying it.
        if (operation is LOG1P and a.sign > 0) or (operation is EXPM1 and a.sign < 0):
            slope = 1 / (1 + a) if operation is LOG1P else abs(node + 1) + EPSILON
            return Error(error.relative + ulps, error.absolute * slope, error.mostly_zero)
        if operation is sqrt:
            return Error(error.relative + 1, error.absolute / (node + UNDERFLOW), error.mostly_zero)
        if operation is EXPM1:
            return Error(ulps, (node + 1 + EPSILON) * self.bound(a), False)
        return self._by_slopes(node)

    def _by_slopes(self, node: Node) -> Error:
        operation, ulps, absolute = node.operation, node.operation.ulps, ZERO
        for index, (rule, argument) in enumerate(zip(operation.slopes, node.arguments, strict=True)):
            if rule and index not in operation.exact_arguments and not self._is_exact(argument):
                narrowing = _narrowing(argument) if operation.double_only else ZERO
                slope = ZERO + (operation.steepest or rule)(node, *node.arguments)
                absolute += ZERO if slope.equals(0) else ABSOLUTE(slope) * (self.bound(argument) + narrowing)
        if operation.own_error:
            absolute += operation.own_error(node)
        if operation.double_only:
            return Error(0, absolute + DOUBLE_ULP * (ulps * abs(node) + _LEAST_DOUBLE), False)
        return Error(ulps, absolute, False)
