"""The stable form of one formula: whole-formula rewritings, each lowered, and the best of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp

from ...numeric.backends.kernel import SMALLEST
from ...numeric.formulas.elementary import minimum
from ...numeric.formulas.graph import NAN, ONE, ZERO, Node, either
from ...numeric.formulas.probability import Probability
from ...numeric.terms.domain import Domain
from ...numeric.terms.recipes import parameter_nodes
from ...symbolic.calculus.parameter import Parameter
from ...symbolic.calculus.special_values import closed_ends, special_values
from ...symbolic.symbols import U, V
from .changes import difference_from_one
from .functions import Unsupported
from .lowering import Lowering
from .polishing import polished
from .rewriting import (
    LEVELS,
    Either,
    Erfcx,
    divided_through,
    mirrored,
    multiplied_in,
    pivoted,
    prepare,
    rationalised,
)
from .trial import Trial

_LOSS_WORTH_A_SEARCH = 300  # on the scale of `Trial.loss`


def domain_text(parameter: Parameter) -> str:
    """The domain as the runtime reads it: each end a double or a formula in earlier parameters."""
    low, high = (
        str(end.xreplace({sp.E: sp.exp(1, evaluate=False)}))
        if end.free_symbols
        else repr(float(end)).removesuffix(".0")
        for end in (parameter.low, parameter.high)
    )
    return f"{'(' if parameter.low_open else '['}{low}, {high}{')' if parameter.high_open else ']'}"


class Stabiliser:
    """Turns the formulas of one family or model into graphs, each in its stable form."""

    def __init__(self, parameters: Sequence[Parameter], formula: sp.Expr = sp.S.One) -> None:
        domains: dict[str, Domain] = {}
        for parameter in parameters:
            domains[parameter.name] = Domain.parse(domain_text(parameter), domains)
        self.parameters = parameter_nodes(domains)
        inner = set(special_values(formula, parameters)) - set(closed_ends(parameters))
        at_zero = [
            s.parameter.name for s in inner if s.value == 0 and not domains[s.parameter.name].depends_on
        ]
        self.trial = Trial(dict(zip(self.parameters, domains.values(), strict=True)), at_zero)
        self.symbols = {p.symbol: node for p, node in zip(parameters, self.parameters, strict=True)}

    def _levels(self, expr: sp.Expr) -> Mapping[sp.Symbol, Probability]:
        return {symbol: self.trial.probability(symbol.name) for symbol in LEVELS if expr.has(symbol)}

    def plain(self, expr: sp.Expr, *, is_measure: bool = False) -> Node:
        """`expr` as it is written, but for the bodies of its integrals and roots."""
        lowering = Lowering(
            self.symbols, self._levels(expr), None, inner_trial=self.trial, is_measure=is_measure
        )
        return lowering.value(prepare(expr))

    def stable(
        self,
        expr: sp.Expr,
        *,
        logarithm: bool = False,
        complement: bool = False,
        floor: float = SMALLEST,
        jumps: bool = False,
    ) -> Node:
        """`expr`, or 1 - `expr`, or the logarithm of that, in the form that keeps most digits."""
        levels = self._levels(expr)
        if isinstance(expr, sp.Piecewise):
            lower = partial(self.stable, logarithm=logarithm, complement=complement, floor=floor, jumps=jumps)
            return self._by_pieces(expr.args, Lowering(self.symbols, levels, self.trial, jumps=jumps), lower)
        policies = (False, True) if logarithm and floor > SMALLEST else (True,)
        lowerings = [Lowering(self.symbols, levels, self.trial, tight, jumps) for tight in policies]

        def candidates() -> Iterator[Node]:
            for index, form in enumerate(_complements(expr) if complement else _forms(expr)):
                for lowering in lowerings:
                    with suppress(*([Unsupported] if index else [])):
                        yield lowering.log(form) if logarithm else lowering.value(form)

        best = self.trial.best(candidates(), floor)
        best = self.trial.best([best, polished(best)], floor)
        if not complement or logarithm or self.trial.loss(best) < _LOSS_WORTH_A_SEARCH:
            return best
        differences = [form for level in levels for form in self._differences(expr, level, sp.S.One)]
        return self._best_where_small(best, differences, ONE)

    def mass_beyond(self, known: Node, cdf: sp.Expr, above: Sequence[sp.Symbol]) -> Node:
        """A copula's mass `above` u, v or both, and below any other: `known`, unless that loses digits."""
        if self.trial.loss(known) < _LOSS_WORTH_A_SEARCH:
            return known
        u, v = (self.trial.probability(letter) for letter in "uv")
        if len(above) == 1:
            other, start = (V, v) if above[0] == U else (U, u)
            return self._best_where_small(known, self._differences(cdf, above[0], other), start.value)
        known = self._best_where_small(known, self._differences(cdf, U, V, then=V), ONE)
        if self.trial.loss(known) < _LOSS_WORTH_A_SEARCH:
            return known
        # With tail dependence the corner holds much of the narrower strip.
        inside = self.stable(cdf)
        right, left = (self.mass_beyond(p.value - inside, cdf, [side]) for p, side in ((v, U), (u, V)))
        corner = either(v.value < u.value, u.complement - right, v.complement - left)
        is_small = corner < minimum(u.complement, v.complement) / 1024
        return self.trial.best([known, corner, either(is_small, known, corner)])

    def _differences(
        self, expr: sp.Expr, level: sp.Symbol, start: sp.Expr, then: sp.Symbol | None = None
    ) -> Iterator[Node]:
        """Forms of `start` - `expr`, which is 0 where `level` is 1. With `then`, differenced in that too."""
        lowering, base = Lowering(self.symbols, self._levels(expr), self.trial), prepare(expr)
        for form in dict.fromkeys(
            [base, base if base.has(sp.Integral, sp.Piecewise) else rationalised(base)]
        ):
            with suppress(Unsupported):
                difference = difference_from_one(form, LEVELS[level], start)
                difference = (
                    difference_from_one(difference, LEVELS[then], LEVELS[level].complement)
                    if then
                    else difference
                )
                yield polished(lowering.value(difference))

    def _best_where_small(self, known: Node, others: Iterable[Node], whole: Node) -> Node:
        """Another form may serve throughout, or only where `known` is too small a part of the `whole`."""
        forms = (form for other in others for form in (other, either(known < whole / 1024, other, known)))
        return self.trial.best([known, *forms])

    def _by_pieces(self, cases: Sequence[Any], chooser: Lowering, lower: Callable[[sp.Expr], Node]) -> Node:
        """Each piece in the form that is best where that piece holds."""
        if not cases:
            return NAN
        piece, condition = cases[0].expr, prepare(cases[0].cond)
        with self.trial.only_where(holds := chooser.choose(condition, ONE, ZERO)):
            first = lower(piece)
        with self.trial.only_where(1 - holds):
            return chooser.choose(condition, first, self._by_pieces(cases[1:], chooser, lower))


def _complements(expr: sp.Expr) -> list[sp.Expr]:
    forms = [prepare(1 - form) for form in _forms(expr)]
    if expr.has(sp.sin):
        halves = [form.args for form in _forms(expr) if isinstance(form, Either)]
        forms += [Either(test, prepare(1 - lower), prepare(1 - upper)) for test, lower, upper in halves]
    # A conjugate is found only once the 1 has joined the fraction.
    if not expr.has(sp.Integral, sp.Piecewise) and sp.count_ops(expr) < 100:
        fraction = prepare(sp.together(1 - expr))
        if (conjugate := rationalised(fraction)) != fraction:
            forms.append(conjugate)
    return forms


def _forms(expr: sp.Expr) -> list[sp.Expr]:
    base = prepare(expr)
    forms = [base, divided_through(base), multiplied_in(base)]
    if base.has(sp.erfc):
        scaled = base.replace(
            sp.erfc, lambda z: Erfcx(z) * sp.exp(-(z**2)) if z.is_nonnegative else sp.erfc(z)
        )
        forms.append(sp.powsimp(scaled, combine="exp"))
    if not base.has(sp.Integral, sp.Piecewise) and not any(
        hasattr(a, "bound_symbols") for a in base.atoms(sp.Function)
    ):
        levels = [level for symbol, level in LEVELS.items() if expr.has(symbol)]
        forms += [pivoted(base, level) for level in levels]
        forms += [mirrored(base, level) for level in levels if base.has(sp.tan, sp.cot, sp.sin)]
        forms.append(rationalised(base))
    return list(dict.fromkeys(forms))
