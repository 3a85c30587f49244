"""Cheaper forms of a formula, for runs without overflow. Where one loses digits, the guard tells."""

from collections import Counter
from collections.abc import Iterator, Sequence

from .elementary import EXP, EXPM1, LOG, LOG1P, exp, expm1, log, log1p
from .graph import (
    ADD,
    ALIAS,
    DIVIDE,
    NAN,
    NEGATE,
    ONE,
    SUBTRACT,
    VARIABLE,
    ZERO,
    Node,
    assume,
    computed_from,
    dependents,
    either,
    rebuild,
    unwrap,
    walk,
)


def with_shortcuts(roots: Sequence[Node], points: Sequence[Node]) -> list[Node]:
    """`roots` with less work for each of the `points`, or as they are if that would take more calls."""
    nodes = walk(roots, children=lambda node: node.arguments)
    varying, exponentials = dependents(nodes, points), _Exponentials()
    uses = Counter(source for node in _computed(roots) for source in computed_from(node))
    new: dict[Node, Node] = {}
    for node in nodes:
        arguments = tuple(new[argument] for argument in node.arguments)
        result, name = rebuild(node, arguments), node.label if node.operation is ALIAS else None
        if node not in varying:
            pass
        elif node.operation is EXP:
            result = exponentials.of(arguments[0])
        elif node.operation is EXPM1 and exponentials.is_at_hand(arguments[0]):
            result = exponentials.of(arguments[0]) - 1
        elif node.operation is DIVIDE and node.arguments[1] not in varying:
            result = arguments[0] * (1 / arguments[1])
        elif name == "softplus":
            result = log1p(exponentials.of(arguments[1]))
        elif name in ("is_lower_half", "smaller_log"):
            result = result if (cheaper := _from_level(name, arguments[1:])) is None else cheaper
        elif name == "log1mexp":
            rest = -expm1(assume(arguments[1], high=0))
            result = LOG(rest)
            exponentials.of_logarithms[result] = rest
        elif name == "log_near_one":
            result = log1p(arguments[2])
        elif name == "usually":
            result = either(arguments[1], arguments[2], NAN)
        elif node.operation.quicker:
            result = node.operation.quicker()(*arguments)
        elif node.operation is LOG and uses[node] == 1:
            exponentials.of_logarithms[result] = arguments[0]
        new[node] = assume(result, node.low, node.high)
    return min(_merged([new[root] for root in roots], points), list(roots), key=_calls)


def _merged(roots: Sequence[Node], points: Sequence[Node]) -> list[Node]:
    """One call for two: expm1 from an exponential that is needed anyway, and a difference of logarithms."""
    computed = _computed(roots)
    varying = dependents(computed, points, computed_from)
    uses = Counter([*map(unwrap, roots), *(source for node in computed for source in computed_from(node))])
    lone_logarithms = {node for node in varying if node.operation in (LOG, LOG1P) and uses[node] == 1}
    exponents = {unwrap(node.arguments[0]) for node in varying if node.operation is EXP}
    new: dict[Node, Node] = {}
    for node in walk(roots, children=lambda node: node.arguments):
        result, sources = rebuild(node, tuple(new[a] for a in node.arguments)), computed_from(node)
        if node.operation is EXPM1 and sources[0] in exponents:
            result = EXP(new[sources[0]]) - 1
        elif node.operation is EXP:
            result = EXP(new[sources[0]])
        elif node.operation is SUBTRACT and all(source in lone_logarithms for source in sources):
            above, below = (new[s.arguments[0]] + int(s.operation is LOG1P) for s in sources)
            result = LOG(above / below)
        new[node] = assume(result, node.low, node.high) if node in varying else result
    return [new[root] for root in roots]


def with_reciprocals(roots: Sequence[Node]) -> list[Node]:
    """`roots` with one division for each divisor, at the price of a rounding."""
    nodes = walk(roots, children=lambda node: node.arguments)
    uses = Counter(unwrap(node.arguments[1]) for node in _computed(roots) if node.operation is DIVIDE)
    new: dict[Node, Node] = {}
    for node in nodes:
        arguments = tuple(new[argument] for argument in node.arguments)
        is_shared = node.operation is DIVIDE and uses[unwrap(node.arguments[1])] > 1
        new[node] = arguments[0] * (1 / unwrap(arguments[1])) if is_shared else rebuild(node, arguments)
    return [new[root] for root in roots]


def _from_level(name: str, logarithms: Sequence[Node]) -> Node | None:
    """One logarithm in place of two, where p or 1 - p is an input: the smaller of them is then exact."""
    for index, logarithm in enumerate(map(unwrap, logarithms)):
        if logarithm.operation is LOG and (level := unwrap(logarithm.arguments[0])).operation is VARIABLE:
            if name == "smaller_log":
                return log(either(level < 0.5, level, 1 - level))
            return level > 0.5 if index else level < 0.5
    return None


def _computed(roots: Sequence[Node]) -> list[Node]:
    return walk(map(unwrap, roots), children=computed_from)


def _calls(roots: Sequence[Node]) -> int:
    return sum(node.operation.is_costly for node in _computed(roots))


class _Exponentials:
    """Builds exponentials from what is at hand: exp(a + log b) = b exp(a), exp(a - b) = exp(a) / exp(b)."""

    def __init__(self) -> None:
        self.of_logarithms: dict[Node, Node] = {}
        self._computed: dict[Node, tuple[int, Node]] = {}  # for a term t, a sign s and exp(s t)

    def is_at_hand(self, exponent: Node) -> bool:
        """Whether its exponential takes no further call."""
        return all(t in self.of_logarithms or t in self._computed for _, t in self._terms(exponent, 1))

    def of(self, exponent: Node) -> Node:
        terms = list(self._terms(exponent, 1))
        factors = [(sign, self.of_logarithms[term]) for sign, term in terms if term in self.of_logarithms]
        rest = [(sign, term) for sign, term in terms if term not in self.of_logarithms]
        if all(term in self._computed for _, term in rest):
            factors += [(sign * self._computed[term][0], self._computed[term][1]) for sign, term in rest]
        else:
            power = exp(sum((sign * term for sign, term in rest), ZERO) if factors else exponent)
            factors.append((1, power))
            if len(rest) == 1:
                self._computed[rest[0][1]] = rest[0][0], power
        product = ONE
        for sign, factor in sorted(factors, key=lambda pair: -pair[0]):
            product = product * factor if sign > 0 else product / factor
        return product

    def _terms(self, node: Node, sign: int) -> Iterator[tuple[int, Node]]:
        node = unwrap(node)
        if node.operation not in (ADD, SUBTRACT, NEGATE):
            yield sign, node
            return
        *first, last = node.arguments
        for term in first:
            yield from self._terms(term, sign)
        yield from self._terms(last, sign if node.operation is ADD else -sign)
