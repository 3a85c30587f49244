"""Rewrites graphs as a person would write them, in ways that cost no digits."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from functools import reduce

from ....numeric.formulas.elementary import EXP, EXPM1, LOG, atan2, sqrt
from ....numeric.formulas.graph import (
    ABSOLUTE,
    ADD,
    DIVIDE,
    LESS,
    MULTIPLY,
    NEGATE,
    ONE,
    SUBTRACT,
    WHERE,
    ZERO,
    Node,
    rebuild,
    walk,
    where,
)
from .vocabulary import asin, atan, expit, log1mexp, log_abs, logarithm, pi, power, softplus

_ROUND = 1000  # a coefficient with a larger denominator is written as a decimal


def tidied(roots: Iterable[Node], settled: Collection[Node] = ()) -> dict[Node, Node]:
    """The new form of each node behind `roots`.

    `settled` nodes are tidy already. The others are then derivatives, in whose sums like terms may be joined.
    """
    forms: dict[Node, Node] = {node: node for node in settled}
    for node in walk(roots, forms.__contains__):
        arguments = tuple(forms[argument] for argument in node.arguments)
        if node.operation in (MULTIPLY, DIVIDE):
            forms[node] = _product(arguments[0], arguments[1], -1 if node.operation is DIVIDE else 1)
        elif node.operation in (ADD, SUBTRACT):
            total = _sum(arguments[0], arguments[1] if node.operation is ADD else -arguments[1])
            forms[node] = _collected(total, settled) if settled else total
        else:
            forms[node] = _call(rebuild(node, arguments))
    return forms


def _is_number(node: Node) -> bool:
    return isinstance(node.label, Fraction)


def _split(node: Node) -> tuple[Fraction, Node]:
    """A coefficient, and the rest."""
    if _is_number(node):
        return node.label, ONE
    if node.operation is NEGATE:
        number, rest = _split(node.arguments[0])
        return -number, rest
    if node.operation in (MULTIPLY, DIVIDE):
        left, right = node.arguments
        if _is_number(left):
            return left.label, right if node.operation is MULTIPLY else 1 / right
        if _is_number(right) and right.label and node.operation is DIVIDE:
            number, rest = _split(left)
            return number / right.label, rest
    return Fraction(1), node


def _divisor(node: Node) -> Node | None:
    """The x of 1/x."""
    return node.arguments[1] if node.operation is DIVIDE and node.arguments[0] is ONE else None


def _scaled(number: Fraction, rest: Node) -> Node:
    size = abs(number)
    if (divisor := _divisor(rest)) is not None:
        whole = size / divisor
    else:
        whole = size.numerator * rest / size.denominator if size.denominator < _ROUND else size * rest
    return -whole if number < 0 else whole


def _factors(node: Node, exponent: int) -> Iterator[tuple[Node, int]]:
    if node.operation in (MULTIPLY, DIVIDE):
        yield from _factors(node.arguments[0], exponent)
        yield from _factors(node.arguments[1], exponent if node.operation is MULTIPLY else -exponent)
    elif node.operation is power and _is_number(degree := node.arguments[1]) and degree.label % 1 == 0:
        yield node.arguments[0], exponent * int(degree.label)
    elif node is not ONE:
        yield node, exponent


def _product(left: Node, right: Node, exponent: int) -> Node:
    (a, first), (b, second) = _split(left), _split(right)
    if not (a and b):
        return left * right if exponent > 0 else left / right
    factors = [*_factors(first, 1), *_factors(second, exponent)]
    powers = Counter[Node]()
    for base, degree in factors:
        powers[base] += degree
    if len(powers) < len(factors):
        above, below = (
            reduce(Node.__mul__, (_raised(f, sign * n) for f, n in powers.items() if sign * n > 0), ONE)
            for sign in (1, -1)
        )
        rest = above / below
    elif (divisor := _divisor(second)) is not None:
        rest = first / divisor if exponent > 0 else first * divisor
    elif exponent > 0 and (divisor := _divisor(first)) is not None:
        rest = second / divisor
    else:
        rest = first * second if exponent > 0 else first / second
    return _scaled(a * b**exponent, rest)


def _raised(base: Node, degree: int) -> Node:
    return base if degree == 1 else power(base, degree)


def _is_negative(node: Node) -> bool:
    return node.operation is NEGATE or (_is_number(node) and node.label < 0)


def _constant_logarithm(node: Node) -> tuple[Fraction, Fraction, int] | None:
    """The c, r and m of c·log(r·πᵐ)."""
    number, rest = _split(node)
    base, other = _split(rest.arguments[0]) if rest.operation is LOG else (Fraction(0), ONE)
    return (number, base, other is pi) if base > 0 and other in (ONE, pi) else None


def _joined_logarithms(left: Node, right: Node) -> Node | None:
    """log(1/2) + log(2)/2 - log(π)/2 as -log(2π)/2."""
    if not ((first := _constant_logarithm(left)) and (second := _constant_logarithm(right))):
        return None
    is_negative = sum(c * math.log(r * math.pi**m) for c, r, m in (first, second)) < 0
    unit = Fraction(-1 if is_negative else 1, math.lcm(first[0].denominator, second[0].denominator))
    a, b = int(first[0] / unit), int(second[0] / unit)
    if max(abs(a), abs(b)) > 4 or (turns := a * first[2] + b * second[2]) not in (0, 1):
        return None
    base = _scaled(first[1] ** a * second[1] ** b, pi if turns else ONE)
    return ZERO if base is ONE else _scaled(unit, LOG(base))


def _sum(left: Node, right: Node) -> Node:
    if (joined := _joined_logarithms(left, right)) is not None:
        return joined
    for sign, a, b in ((1, left, right), (1, right, left), (-1, left, right), (-1, right, left)):
        first = sign * a
        if first.operation is EXP and (sign * b).equals(-1):
            return EXPM1(first.arguments[0]) * sign
        if getattr(first.operation, "function", None) is softplus and first.arguments[0] is -sign * b:
            mirrored: Node = softplus(sign * b)
            return sign * mirrored
    if _is_negative(left) and _is_negative(right):
        return -(-right + -left) if _is_number(left) else left - -right
    if _is_negative(left) or _is_negative(right):
        return right - -left if _is_negative(left) else left - -right
    return left + right


def _terms(node: Node, sign: int, whole: Collection[Node]) -> Iterator[tuple[Fraction, Node]]:
    if node.operation in (ADD, SUBTRACT) and node not in whole:
        yield from _terms(node.arguments[0], sign, whole)
        yield from _terms(node.arguments[1], sign if node.operation is ADD else -sign, whole)
    else:
        number, rest = _split(node)
        yield sign * number, rest


def _collected(total: Node, whole: Collection[Node]) -> Node:
    terms, numbers = list(_terms(total, 1, whole)), dict[Node, Fraction]()
    for number, rest in terms:
        numbers[rest] = numbers.get(rest, Fraction(0)) + number
    if len(numbers) == len(terms):
        return total
    return reduce(_sum, (_scaled(number, rest) for rest, number in numbers.items()), ZERO)


def _call(node: Node) -> Node:
    operation, arguments = node.operation, node.arguments
    if operation is EXP:
        return _power_or(node)
    if operation is LOG and arguments[0].operation is DIVIDE:
        top, bottom = arguments[0].arguments
        if getattr(top.operation, "function", None) is expit and bottom is expit(-top.arguments[0]):
            return top.arguments[0]
    if operation is LOG and (-arguments[0]).operation is EXPM1:
        return log1mexp((-arguments[0]).arguments[0])
    if operation is LOG:
        negated = _negated(-arguments[0]) if arguments[0].operation is NEGATE else None
        return logarithm(arguments[0] if negated is None else negated)
    if operation in (ABSOLUTE, log_abs) and arguments[0].operation is NEGATE:
        return operation(-arguments[0])
    if operation is atan2 and arguments[1] is ONE:
        return atan(arguments[0])
    if operation is atan2 and arguments[1] is sqrt((1 - arguments[0]) * (1 + arguments[0])):
        return asin(arguments[0])
    if operation is LESS and all(side is ZERO or side.operation is NEGATE for side in arguments):
        return -arguments[1] < -arguments[0]
    return where(*arguments) if operation is WHERE else node


def _power_or(exponential: Node) -> Node:
    """exp(k log a) as a power of a."""
    number, rest = _split(exponential.arguments[0])
    found = [f for f, n in _factors(rest, 1) if n == 1 and f.operation in (LOG, log_abs)]
    if len(found) != 1:
        return exponential
    base = found[0].arguments[0]
    degree = _scaled(number, _product(rest, found[0], -1))
    return power(base if found[0].operation is LOG else ABSOLUTE(base), degree)


def with_signs_inside(node: Node) -> Node:
    """-(a - b)·c as (b - a)·c, throughout an expression that is about to be printed."""
    forms: dict[Node, Node] = {}
    for step in walk([node]):
        form = rebuild(step, tuple(forms[argument] for argument in step.arguments))
        negated = _negated(form.arguments[0]) if form.operation is NEGATE else None
        forms[step] = form if negated is None else negated
    return forms[node]


def _negated(node: Node) -> Node | None:
    """-`node`, if reversing a difference in it gives that."""
    if node.operation is SUBTRACT:
        return node.arguments[1] - node.arguments[0]
    if node.operation in (MULTIPLY, DIVIDE):
        left, right = node.arguments
        if (negated := _negated(left)) is not None:
            return rebuild(node, (negated, right))
        if (negated := _negated(right)) is not None:
            return rebuild(node, (left, negated))
    return None
