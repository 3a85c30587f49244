"""The language-neutral form of a formula: a graph of operations on real numbers.

Generated code builds these graphs by ordinary arithmetic on `Node`s. Equal subexpressions are one
node, and each node knows an interval that holds its value.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from threading import Lock
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

Bounds: TypeAlias = tuple[float, float]
Operand: TypeAlias = "Node | Fraction | float"
# From which arguments vary along a block: the name of a C function, and the sources that it needs, by name.
BlockForm: TypeAlias = Callable[[tuple[bool, ...]], tuple[str, Mapping[str, str]]]
REALS: Bounds = (-math.inf, math.inf)
NONNEGATIVE: Bounds = (0.0, math.inf)


@dataclass(eq=False)
class Operation:
    """Everything that the back ends, the chain rule and the guard need to know of one function."""

    name: str
    array: Callable[..., Any]
    precise: Callable[..., Any] | None = None  # takes an mpmath context first; None: as `array`
    c: str | None = None  # a format string over the arguments; None where C has no such function
    slopes: Sequence[Callable[..., Operand] | None] = ()  # per argument, of (result, *arguments)
    bounds: Callable[..., Bounds] = lambda *_: REALS
    ulps: float = 1
    double_only: bool = False  # `array` gains nothing from long doubles
    exact_arguments: tuple[int, ...] = ()  # rounding in these is allowed for by `ulps`
    steepest: Callable[..., Node] | None = None  # for the guard, a cheap bound on the size of its slope
    # For an operation that evaluates a formula of its own:
    integrates: bool = False  # it rests on quadrature in doubles, whatever the machine
    own_error: Callable[[Node], Node] | None = None
    bind: Callable[[Any], Callable[..., Any]] | None = None  # its function on a given machine
    quicker: Callable[[], Operation] | None = None  # the same with shortcuts in that formula
    c_block: BlockForm | None = None  # in place of `c`, for one that works on many elements in step

    def __call__(self, *arguments: Operand) -> Node:
        return _intern(self, tuple(map(as_node, arguments)))

    @property
    def is_costly(self) -> bool:
        """Whether this is a call of a function, and not an instruction or two."""
        return bool(self.slopes) and self.name not in ("abs", "sqrt")


class Node:
    """A value in a formula. Build nodes by arithmetic, `variable`, `constant` and operations."""

    __slots__ = ("__weakref__", "arguments", "high", "label", "low", "operation")
    __array_ufunc__ = None

    def __init__(self, operation: Operation, arguments: tuple[Node, ...], label: Any, bounds: Bounds):
        self.operation, self.arguments, self.label = operation, arguments, label
        self.low = -math.inf if math.isnan(bounds[0]) else float(bounds[0])
        self.high = math.inf if math.isnan(bounds[1]) else float(bounds[1])

    @property
    def sign(self) -> int:
        """1 if never negative, -1 if never positive, else 0."""
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0

    def equals(self, number: float) -> bool:
        return self.operation is CONSTANT and bool(self.label == number)

    def __add__(self, other: Operand) -> Node:
        other = as_node(other)
        if self.equals(0) or other.equals(0):
            return other if self.equals(0) else self
        if other.operation is NEGATE:
            return self - other.arguments[0]
        if self.operation is NEGATE:
            return other - self.arguments[0]
        return _fold(ADD, self, other)

    def __sub__(self, other: Operand) -> Node:
        other = as_node(other)
        if self.equals(0) or other.operation is NEGATE or other.equals(0):
            return self + -other
        return ZERO if self is other else _fold(SUBTRACT, self, other)

    def __mul__(self, other: Operand) -> Node:
        other = as_node(other)
        for one, rest in ((self, other), (other, self)):
            if one.equals(0):
                return ZERO
            if one.equals(1) or one.equals(-1):
                return rest if one.equals(1) else -rest
            if one.operation is NEGATE:
                return -(one.arguments[0] * rest) if one is self else -(rest * one.arguments[0])
        return _fold(MULTIPLY, self, other)

    def __truediv__(self, other: Operand) -> Node:
        other = as_node(other)
        if self.equals(0) or other.equals(1):
            return self
        if self.operation is NEGATE:
            return -(self.arguments[0] / other)
        if other.operation is NEGATE:
            return -(self / other.arguments[0])
        return _fold(DIVIDE, self, other)

    def __neg__(self) -> Node:
        if self.operation is CONSTANT:
            return self if self is NAN else constant(-self.label)
        return self.arguments[0] if self.operation is NEGATE else NEGATE(self)

    def __abs__(self) -> Node:
        return self * self.sign if self.sign else ABSOLUTE(self)

    def __pow__(self, exponent: int) -> Node:
        if exponent <= 1:
            return self if exponent == 1 else ONE if exponent == 0 else 1 / self**-exponent
        half = self ** (exponent // 2)
        return half * half * (self if exponent % 2 else 1)

    def __radd__(self, other: Operand) -> Node:
        return as_node(other) + self

    def __rsub__(self, other: Operand) -> Node:
        return as_node(other) - self

    def __rmul__(self, other: Operand) -> Node:
        return as_node(other) * self

    def __rtruediv__(self, other: Operand) -> Node:
        return as_node(other) / self

    def __lt__(self, other: Operand) -> Node:
        return _compare(LESS, self, as_node(other))

    def __le__(self, other: Operand) -> Node:
        return _compare(AT_MOST, self, as_node(other))

    def __gt__(self, other: Operand) -> Node:
        return as_node(other) < self

    def __ge__(self, other: Operand) -> Node:
        return as_node(other) <= self

    def __bool__(self) -> bool:
        raise TypeError("a formula has no truth value before it is evaluated; use `where`")


_nodes: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
_entering = Lock()


def _intern(
    operation: Operation, arguments: tuple[Node, ...], label: Any = None, bounds: Bounds | None = None
) -> Node:
    key = (operation, *map(id, arguments), label, bounds)
    node = _nodes.get(key)
    if node is None:
        new = Node(operation, arguments, label, bounds or operation.bounds(*arguments))
        with _entering:  # formulas are compared by identity, so two threads must get one node
            node = _nodes.setdefault(key, new)
    return node


def variable(name: str, bounds: Bounds = REALS) -> Node:
    """An input of a formula, known to lie within `bounds`."""
    return _intern(VARIABLE, (), name, bounds)


@lru_cache(maxsize=256)
def constant(value: Fraction | float, denominator: int = 1) -> Node:
    """An exact rational number, or an infinity."""
    if isinstance(value, float) and math.isinf(value):
        return _intern(CONSTANT, (), value, (value, value))
    exact = Fraction(value) / denominator
    return _intern(CONSTANT, (), exact, (float(exact), float(exact)))


def as_node(value: Operand) -> Node:
    return value if isinstance(value, Node) else constant(value)


def assume(node: Node, low: float = -math.inf, high: float = math.inf) -> Node:
    """`node`, known to lie in [low, high] wherever its value is used."""
    if node.low >= low and node.high <= high:
        return node
    return _intern(ALIAS, (node,), None, (max(low, node.low), min(high, node.high)))


def named(node: Node, name: str, arguments: tuple[Node, ...]) -> Node:
    """`node`, remembering that it is the call `name(*arguments)`."""
    return _intern(ALIAS, (node, *arguments), name)


def unwrap(node: Node) -> Node:
    """The operation behind any names and assumptions."""
    while node.operation is ALIAS:
        node = node.arguments[0]
    return node


def where(condition: Node, if_true: Operand, if_false: Operand) -> Node:
    """A choice between two different functions; the guard checks that the condition is certain."""
    return _select(WHERE, condition, as_node(if_true), as_node(if_false))


def either(condition: Node, if_true: Operand, if_false: Operand) -> Node:
    """A choice between two ways to compute one function, so rounding may decide it."""
    return _select(EITHER, condition, as_node(if_true), as_node(if_false))


def _select(operation: Operation, condition: Node, if_true: Node, if_false: Node) -> Node:
    if condition.operation is CONSTANT or if_true is if_false:
        return if_false if condition.equals(0) else if_true
    return operation(condition, if_true, if_false)


def _compare(operation: Operation, left: Node, right: Node) -> Node:
    if left.operation is right.operation is CONSTANT:
        return constant(int(operation.array(left.label, right.label)))
    return operation(left, right)


def _fold(operation: Operation, left: Node, right: Node) -> Node:
    if isinstance(left.label, Fraction) and isinstance(right.label, Fraction) and right.label:
        return constant(operation.array(left.label, right.label))
    return operation(left, right)


def _product_bounds(left: Bounds, right: Bounds) -> Bounds:
    corners = [a * b if a and b else 0.0 for a in left for b in right]
    return min(corners), max(corners)


def _multiply_bounds(a: Node, b: Node) -> Bounds:
    low, high = _product_bounds((a.low, a.high), (b.low, b.high))
    return (max(low, 0.0) if a is b else low), high


def _divide_bounds(a: Node, b: Node) -> Bounds:
    if not b.sign:
        return REALS
    low, high = (1 / end if end else b.sign * math.inf for end in (b.high, b.low))
    return _product_bounds((a.low, a.high), (low, high))


def _choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    # Most conditions mark rare cases, and counting them is far cheaper than blending.
    count = np.count_nonzero(condition)
    if count == 0 or count == np.size(condition):
        return if_true if count else if_false
    return np.where(condition, if_true, if_false)


def _selection(name: str) -> Operation:
    return Operation(
        name,
        _choose,
        lambda _, condition, if_true, if_false: if_true if condition else if_false,
        "{0} ? {1} : {2}",
        bounds=lambda _, a, b: (min(a.low, b.low), max(a.high, b.high)),
    )


VARIABLE = Operation("variable", float)
CONSTANT = Operation("constant", float)
ALIAS = Operation("alias", lambda value, *_: value, bounds=lambda a, *_: (a.low, a.high))
ADD = Operation("+", operator.add, c="{0} + {1}", bounds=lambda a, b: (a.low + b.low, a.high + b.high))
SUBTRACT = Operation("-", operator.sub, c="{0} - {1}", bounds=lambda a, b: (a.low - b.high, a.high - b.low))
MULTIPLY = Operation("*", operator.mul, c="{0} * {1}", bounds=_multiply_bounds)
DIVIDE = Operation(
    "/", operator.truediv, lambda mp, a, b: a / b if b else a * mp.inf, "{0} / {1}", bounds=_divide_bounds
)
NEGATE = Operation("negate", operator.neg, c="-{0}", bounds=lambda a: (-a.high, -a.low))
ABSOLUTE = Operation(
    "abs",
    abs,
    c="fabs({0})",
    slopes=[lambda _, a: either(a < 0, -1, 1)],
    bounds=lambda a: (0.0, max(-a.low, a.high)),
)
LESS = Operation("<", operator.lt, c="{0} < {1}")
AT_MOST = Operation("<=", operator.le, c="{0} <= {1}")
WHERE, EITHER = _selection("where"), _selection("either")
ZERO, ONE, INFINITY = constant(0), constant(1), constant(math.inf)
FALSE, NAN = ZERO, _intern(CONSTANT, (), math.nan, REALS)


def operands(node: Node) -> tuple[Node, ...]:
    """The nodes that `node` is computed from."""
    return node.arguments[:1] if node.operation is ALIAS else node.arguments


def computed_from(node: Node) -> tuple[Node, ...]:
    """The operations behind the arguments of `node`."""
    return tuple(map(unwrap, node.arguments))


def walk(
    roots: Iterable[Node],
    skip: Callable[[Node], bool] = lambda _: False,
    children: Callable[[Node], tuple[Node, ...]] = operands,
) -> list[Node]:
    """Every node behind `roots`, each after its operands, in an order fixed by the formula alone."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif node not in seen and not skip(node):
            seen.add(node)
            stack.append((node, True))
            stack.extend((child, False) for child in reversed(children(node)))
    return order


def dependents(
    nodes: Iterable[Node], sources: Iterable[Node], children: Callable[[Node], tuple[Node, ...]] = operands
) -> set[Node]:
    """`sources`, and those of `nodes` (in the order of `walk`) that change with them."""
    found = set(sources)
    for node in nodes:
        if not found.isdisjoint(children(node)):
            found.add(node)
    return found


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """`roots` with some nodes replaced."""
    rebuilt = dict(replacements)
    for node in walk(roots, rebuilt.__contains__, lambda node: node.arguments):
        rebuilt[node] = rebuild(node, tuple(rebuilt[argument] for argument in node.arguments))
    return [rebuilt[root] for root in roots]


def rebuild(node: Node, arguments: tuple[Node, ...]) -> Node:
    """The operation of `node` on other arguments."""
    if arguments == node.arguments:
        return node
    if node.operation is ALIAS:
        return _intern(ALIAS, arguments, node.label, (node.low, node.high))
    if node.operation in (ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, LESS, AT_MOST):
        simplified: Node = node.operation.array(*arguments)
        return simplified
    return node.operation(*arguments)
