"""Which recipes a copula gets. What has no closed form is left to the runtime."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import sympy as sp

from ...numeric.formulas.graph import ONE, where
from ...numeric.host.lazy import cached_property
from ...symbolic.calculus.branches import on_branches
from ...symbolic.calculus.probing import agree
from ...symbolic.derivations.constructions import construction
from ...symbolic.derivations.constructions.curves import curves_of
from ...symbolic.derivations.constructions.elliptical import ellipse_of
from ...symbolic.derivations.copula import copula_formulas
from ...symbolic.families.catalogue import COPULAS
from ...symbolic.families.definitions import CopulaDefinition
from ...symbolic.symbols import BETA, U, V
from ..stable.stabiliser import Stabiliser
from .family import RecipeWriter, formula_for_evaluator, is_closed
from .recipe import Description, Recipe

_UV = {"u": "Probability", "v": "Probability"}
_QUADRANTS = {
    "cdf": "C(u, v)",
    "sf": "P(U > u, V > v)",
    "lower_right": "P(U > u, V ≤ v)",
    "upper_left": "P(U ≤ u, V > v)",
}
_CONDITIONALS = tuple(f"conditional_{side}{given}" for given in ("", "_given_v") for side in ("cdf", "sf"))
_MEASURES = {
    "blomqvist": "Blomqvist's beta",
    "blomqvist_variance": "n Var(sample beta)",
    "parameter_variance": "n Var(parameter from sample beta)",
    "kendall": "Kendall's tau",
    "spearman": "Spearman's rho",
    "lower_tail": "lower tail dependence",
    "upper_tail": "upper tail dependence",
    "singular_mass": "singular mass",
}
_ROTATED_TAILS = {"lower_right_tail": "lower_tail", "upper_left_tail": "upper_tail"}
_MIRROR_IMAGES = ("upper_left", *_CONDITIONALS[2:])  # which an exchangeable copula does without


class CopulaWriter(RecipeWriter):
    """At an end of the domain where dependence turns perfect, the recipes are those of that limit."""

    definition: CopulaDefinition
    required = (*_QUADRANTS, "pdf", "logpdf", *_CONDITIONALS)

    def __init__(self, definition: CopulaDefinition) -> None:
        super().__init__(definition)
        self._base = self.or_refusal("CDF", partial(construction, definition), ValueError)
        self._formulas = copula_formulas(definition)
        self.domain = self._formulas.domain
        for level in "uvw":  # in a fixed order, so that no recipe depends on which came before it
            self.stabiliser.trial.probability(level)
        self._own: dict[str, Callable[[], Recipe | None]] = {
            **{name: partial(self._quadrant, name) for name in _QUADRANTS},
            **{name: partial(self._density, name) for name in ("pdf", "logpdf")},
            **{name: partial(self._conditional, name) for name in _CONDITIONALS},
            "conditional_quantile": self._quantile,
            **{name: partial(self._measure, name) for name in (*_MEASURES, *_ROTATED_TAILS)},
        }
        self.recipes = {name: partial(self._with_perfect_ends, name) for name in self._own}
        self.recipes |= {"blomqvist_inverse": self._blomqvist_inverse, "curves": self._curves}
        self.recipes["ellipse"] = self._ellipse

    def traits(self) -> dict[str, Callable[[], bool]]:
        base = self._base
        return {
            "singular": lambda: base.is_singular_inside or base.singular_mass != 0,
            "singular_inside": lambda: base.is_singular_inside,
            "exchangeable": lambda: self._is_exchangeable,
            "edged": lambda: base.has_edge or bool(base.perfect_ends),
        }

    @cached_property
    def _is_exchangeable(self) -> bool:
        formulas = self._formulas
        if self.definition.form == "generator":
            return True
        first, second = formulas.conditional_cdf, formulas.conditional_cdf_given_v.xreplace({U: V, V: U})
        return bool(first == second or agree(first, second, formulas.domain))

    def _with_perfect_ends(self, name: str) -> Recipe | None:
        function = None if name in _MIRROR_IMAGES and self._is_exchangeable else self._own[name]()
        for end, direction in self._base.perfect_ends if function and "variance" not in name else ():
            limit = _perfect_dependence(direction)._own[name]()
            assert function and limit
            at_end = self.stabiliser.plain(sp.Piecewise((1, end.condition), (0, True))).arguments[0]
            function = replace(function, results=[where(at_end, limit.results[0], function.results[0])])
        return function

    def _quadrant(self, name: str) -> Recipe | None:
        cdf = self._formulas.cdf
        if cdf.has(sp.Integral):
            return None
        is_public = name in ("cdf", "sf")
        side = V if name == "lower_right" else U
        expr = getattr(self._formulas, name) if is_public else on_branches(lambda c: side - c, cdf)
        node = self.stabiliser.stable(expr)
        return Recipe(name, _UV, [node], Description(_QUADRANTS[name] + " = {}", expr), is_public=is_public)

    def _density(self, name: str) -> Recipe:
        pdf, stable = self._formulas.pdf, self.stabiliser.stable
        if name == "pdf":
            return Recipe(name, _UV, [stable(pdf)], Description("c(u, v) = {}", pdf))
        return Recipe(
            name, _UV, [stable(pdf, logarithm=True, floor=1)], Description("log c(u, v) = log({})", pdf)
        )

    def _conditional(self, name: str) -> Recipe:
        expr, is_upper = getattr(self._formulas, name.replace("sf", "cdf")), "sf" in name
        free, given = "UV" if name.endswith("given_v") else "VU"
        event = f"P({free} {'>' if is_upper else '≤'} {free.lower()} | {given} = {given.lower()})"
        node = self.stabiliser.stable(expr, complement=is_upper, jumps=True)
        return Recipe(name, _UV, [node], Description(event + (" = 1 - ({})" if is_upper else " = {}"), expr))

    def _quantile(self) -> Recipe | None:
        expr = self._formulas.conditional_quantile
        # The runtime's own root knows nothing of the edge of a zero set, which these cases set apart.
        if not (is_closed(expr) or isinstance(expr, sp.Piecewise)):
            return None
        points, text = {"u": "Probability", "w": "Probability"}, "The v with P(V ≤ v | U = u) = w:"
        return Recipe(
            "conditional_quantile",
            points,
            [self.stabiliser.stable(expr)],
            Description(text + "\n\nv = {}", expr),
        )

    def _curves(self) -> Recipe | None:
        base = self._base
        heights = [curve.height for curve in curves_of(base.given_u, base.domain) or ()]
        heights += [U if direction > 0 else 1 - U for _, direction in base.perfect_ends]
        stable = self.stabiliser.stable
        nodes = [stable(height, complement=side) for height in heights for side in (False, True)]
        text = Description(
            "v and 1 - v where the conditional law may jump: v = " + ", ".join("{}" for _ in heights),
            *heights,
        )
        function = Recipe("curves", {"u": "Probability"}, nodes, text, is_public=False, returns_tuple=True)
        return function if heights else None

    def _ellipse(self) -> Recipe | None:
        base = self._base
        if not self._formulas.cdf.has(sp.Integral) or not (found := ellipse_of(base.given_u, base.domain)):
            return None
        nodes = [self.stabiliser.stable(expr) for expr in found]
        law = "normal law of correlation {}" if len(found) == 1 else "t law of correlation {} and df {}"
        text = Description(f"C is the copula of the bivariate {law}.", *found)
        return Recipe("ellipse", {}, nodes, text, is_public=False, returns_tuple=True)

    def _measure(self, name: str) -> Recipe | None:
        formulas = copula_formulas(self.definition, 90 if name in _ROTATED_TAILS else 0)
        expr = formula_for_evaluator(formulas, _ROTATED_TAILS.get(name, name))
        if expr is None or expr.has(sp.nan):
            return None
        # Beta is needed out to the far ends of a domain, to find its range.
        if name == "blomqvist" and is_closed(expr):
            node = self.stabiliser.stable(expr, floor=1e-2)
        else:
            node = self.stabiliser.plain(expr, is_measure=True)
        corner = name.removesuffix("_tail").replace("_", " ")
        meaning = _MEASURES.get(name, f"tail dependence in the {corner} corner")
        return Recipe(name, {}, [node], Description(meaning + " = {}", expr), is_public=name in _MEASURES)

    def _blomqvist_inverse(self) -> Recipe | None:
        if (expr := formula_for_evaluator(self._formulas, "blomqvist_inverse")) is None:
            return None
        inverse, text = Stabiliser(()), Description("{} = {}", self.definition.parameters[0].symbol, expr)
        inverse.symbols[BETA] = inverse.trial.point("beta", -ONE, ONE)
        return Recipe(
            "blomqvist_inverse", {"beta": "Node"}, [inverse.plain(expr)], text, takes_parameters=False
        )


@cache
def _perfect_dependence(direction: int) -> CopulaWriter:
    return CopulaWriter(COPULAS["comonotone" if direction > 0 else "countermonotone"])
