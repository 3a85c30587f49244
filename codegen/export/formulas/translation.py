"""From the graphs of a family's recipes to graphs in the vocabulary of an exported file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ....numeric.formulas import elementary
from ....numeric.formulas.derivative import differentiate
from ....numeric.formulas.elementary import exp, log, log1p, rough
from ....numeric.formulas.graph import (
    ALIAS,
    EITHER,
    LESS,
    SUBTRACT,
    VARIABLE,
    WHERE,
    ZERO,
    Node,
    constant,
    rebuild,
    substitute,
    variable,
    walk,
    where,
)
from ....numeric.solvers.implicit import Integral, Root, Z
from ....numeric.special import log_bessel_i
from .form import BOTH, Derivative, Function, argument
from .levels import logit_from
from .tidying import tidied
from .vocabulary import (
    VOCABULARY,
    beta_i,
    exceeds,
    log_expit,
    log_near_one,
    logit,
    maximum,
    minimum,
    ndtri,
    normal_at_logit,
    pi,
    t_at_logit,
    t_cdf,
)

REACH = argument("reach")  # the largest |logit| that a quadrature covers


def _normal_quantile(log_p: Node, log_complement: Node) -> Node:
    z = logit_from(log_p, log_complement)
    for sign in (1, -1):
        if getattr((sign * z).operation, "function", None) is logit:
            return sign * ndtri((sign * z).arguments[0])
    return normal_at_logit(z)


def _beta_i(a: Node, b: Node, z: Node) -> Node:
    """At z = 1 - x, which loses a small x, from the other tail unless that would cancel."""
    if z.operation is not SUBTRACT or not z.arguments[0].equals(1):
        return beta_i(a, b, z)
    x = z.arguments[1]
    other = beta_i(b, a, x)
    return where(BOTH(x < constant(1, 100), other < constant(999, 1000)), 1 - other, beta_i(a, b, z))


_SPELLED: dict[str, Callable[..., Node]] = {
    "exceeds": lambda left, right: left > right,
    "above": lambda left, right: left > right,
    "normal_quantile": _normal_quantile,
    "student_quantile": lambda log_p, log_rest, df: t_at_logit(logit_from(log_p, log_rest), df),
    "student_cdf": t_cdf,
    "beta_i": _beta_i,
    "next_order": lambda order, z: exp(log_bessel_i(order + 1, z) - log_bessel_i(order, z)) / z,
    rough.name: lambda value: value,
}


def _word(node: Node) -> Callable[..., Node] | None:
    """The function of the vocabulary that stands for this operation, if there is one."""
    if hasattr(node.operation, "function"):
        return None
    name = node.label if node.operation is ALIAS else node.operation.name
    return _SPELLED.get(name) or VOCABULARY.get(name)


def _inputs(node: Node) -> tuple[Node, ...]:
    if node is elementary.PI:
        return ()
    if node.operation is ALIAS:
        return node.arguments[1:] if _word(node) else node.arguments[:1]
    return node.arguments


def _choice(condition: Node, first: Node, second: Node) -> Node:
    if condition.operation is LESS:
        for sign in (1, -1):
            smaller, larger = (sign * side for side in condition.arguments[::sign])
            if (first, second) == (larger, smaller):
                return maximum(*sorted((smaller, larger), key=lambda side: not side.arguments))
            if (first, second) == (smaller, larger):
                return minimum(*sorted((smaller, larger), key=lambda side: not side.arguments))
    return where(condition, first, second)


@dataclass
class Translator:
    """Roots and integrals inside a formula become functions of their own, named after `stem`."""

    stem: str
    section: str
    _lifted: dict[Node, Function] = field(default_factory=dict)
    _depth: int = 0

    def __call__(self, roots: Sequence[Node], rises: Callable[[Node], bool] | None = None) -> list[Node]:
        """For a conditional law that jumps, `rises` tells whether a value grows with the free variable."""
        forms: dict[Node, Node] = {}
        for node in walk(roots, children=_inputs):
            forms[node] = self._form(node, [forms[source] for source in _inputs(node)], rises)
        found = [forms[root] for root in roots]
        tidy = tidied(found)
        return [tidy[node] for node in found]

    def _form(self, node: Node, inputs: list[Node], rises: Callable[[Node], bool] | None) -> Node:
        if node is elementary.PI:
            return pi
        if node.operation in (WHERE, EITHER):
            if rises and node.arguments[0].label == "above" and inputs[0].operation is LESS:
                # A point on the curve has the value from beyond it, which includes the jump.
                right, left = inputs[0].arguments
                if rises(left - right):
                    return where(exceeds(right, left), inputs[2], inputs[1])
                return where(exceeds(left, right), inputs[1], inputs[2])
            return _choice(*inputs)
        if word := _word(node):
            return word(*inputs)
        if isinstance(node.operation, Root | Integral):
            return self._solved(node.operation, inputs)
        return inputs[0] if node.operation is ALIAS else rebuild(node, tuple(inputs))

    def _solved(self, operation: Root | Integral, inputs: list[Node]) -> Node:
        self._depth += 1
        z = variable("z" * self._depth)
        (body,) = self(
            substitute([operation.body], {Z: z, **dict(zip(operation.slots, inputs, strict=True))})
        )
        self._depth -= 1
        free = tuple(node for node in walk([body]) if node.operation is VARIABLE and node is not z)
        if isinstance(operation, Integral):
            over_level = body * exp(-log_expit(z) - log_expit(-z))
            results = {"value": over_level, "size": abs(over_level)}
            text = f"The integrand of an integral in a formula below, over {z.label} = logit(t)."
            function = Function(f"{self.stem}_integrand", (z, REACH), free, results, text, self.section)
            function.slopes = [None] * len(free)
            return self._lifted.setdefault(body, function).all(*free, solver="mean_over_level")[0]
        text = f"Rises through 0 at the {z.label} that a formula below needs."
        function = Function(f"{self.stem}_equation", (z,), free, {"miss": body}, text, self.section)

        def slope(source: Node) -> Callable[..., Node]:
            def implicit(result: Node, *_: Node) -> Node:
                change, speed = (self.slopes([body], [by])[0][0][0] for by in (source, z))
                return substitute([-change / speed], {z: result})[0]

            return implicit

        function.slopes = [slope(source) for source in free]
        return self._lifted.setdefault(body, function)(*free, solver="find_root")

    def slopes(
        self, outputs: Sequence[Node], sources: Sequence[Node]
    ) -> tuple[list[list[Node]], dict[Node, Derivative]]:
        """For each source the derivatives of the outputs, and what each of their parts is a slope of."""
        primal = walk(outputs)
        # Its two arguments are one quantity, so the choice between them must come outside the chain rule.
        opened: dict[Node, Node] = {}
        for node in primal:
            arguments = tuple(opened[part] for part in node.arguments)
            opened[node] = rebuild(node, arguments)
            if getattr(node.operation, "function", None) is log_near_one:
                opened[node] = WHERE(arguments[1] < -0.5, log(arguments[0]), log1p(arguments[1]))
        closed = {form: node for node, form in opened.items()}
        found, value_names = [], dict[Node, Derivative]()
        for source in sources:
            raw = differentiate(list(opened.values()), opened.get(source, source))
            spelled: dict[Node, Node] = dict(closed)
            for node in walk(raw, closed.__contains__, _inputs):
                spelled[node] = self._form(node, [spelled[part] for part in _inputs(node)], None)
            tidy = tidied([spelled[change] for change in raw], set(primal))
            changes = {node: tidy[spelled[change]] for node, change in zip(primal, raw, strict=True)}
            for node, change in changes.items():
                if change is not ZERO and change not in changes and -change not in changes:
                    value_names.setdefault(change, Derivative(node, source))
            found.append([changes[output] for output in outputs])
        return found, value_names
