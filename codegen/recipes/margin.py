"""Which recipes a margin gets. What has no closed form is left to the runtime."""

from functools import partial

import sympy as sp

from ...numeric.formulas.elementary import log1mexp, log_near_one
from ...numeric.formulas.graph import ONE, ZERO, Node, constant, either
from ...numeric.host.lazy import cached_property
from ...numeric.terms.margin import is_awkward
from ...symbolic.calculus.asymptotics import cases
from ...symbolic.derivations.margin import margin_formulas
from ...symbolic.families.definitions import MarginDefinition
from ...symbolic.symbols import ORDER, X
from ..stable.functions import Unsupported
from ..stable.stabiliser import Stabiliser
from .family import RecipeWriter, formula_for_evaluator, is_closed
from .recipe import Description, Recipe

_POINT = {"x": "Node"}
_PROBABILITIES = ("cdf", "logcdf", "sf", "logsf")
_MOSTLY_LOST = 2500  # on the scale of `Trial.loss`, which runs to 6000
_MOMENTS = {"moment": "With r = order, E Xʳ", "mean": "E X", "variance": "Var X"}


class MarginWriter(RecipeWriter):
    """Every formula holds inside the support; the runtime adds what lies outside."""

    definition: MarginDefinition
    required = ("support", *_PROBABILITIES, "logpdf")

    def __init__(self, definition: MarginDefinition) -> None:
        super().__init__(definition)
        self._formulas, stabiliser = margin_formulas(definition), self.stabiliser
        self.domain = self._formulas.domain
        self._ends = self.or_refusal("support", lambda: list(map(stabiliser.plain, definition.support)))
        stabiliser.symbols[X] = stabiliser.trial.point("x", *self._ends)
        stabiliser.trial.probability("w")  # now, so that no recipe depends on which came before it
        stabiliser.symbols[ORDER] = stabiliser.trial.point("order", ONE, constant(4))
        self.recipes = {
            "support": self._support,
            **{name: partial(self._probability, name) for name in _PROBABILITIES},
            "logpdf": self._log_density,
            "logpdf_from_low": partial(self._log_density_from, 0),
            "logpdf_from_high": partial(self._log_density_from, 1),
            "quantile": self._quantile,
            **{name: partial(self._moment, name) for name in _MOMENTS},
            "moment_bound": self._moment_bound,
            "mgf_bounds": self._mgf_bounds,
        }

    def _support(self) -> Recipe:
        text = Description("support = ({}, {})", *self.definition.support)
        return Recipe("support", {}, self._ends, text, returns_tuple=True)

    def _probability(self, name: str) -> Recipe | None:
        return self._probabilities.get(name)

    @cached_property
    def _probabilities(self) -> dict[str, Recipe]:
        formulas, stable, found = self._formulas, self.stabiliser.stable, {}
        if formulas.cdf.has(sp.Integral) and self.definition.form == "pdf":
            return {}
        sides = {"cdf": ("F(x)", formulas.cdf), "sf": ("1 - F(x)", formulas.sf)}
        try:
            values = {name: stable(expr) for name, (_, expr) in sides.items()}
            logarithms = {name: stable(expr, logarithm=True) for name, (_, expr) in sides.items()}
        except Unsupported:
            if self.definition.form == "pdf":
                return {}
            raise
        for name, other in (("cdf", "sf"), ("sf", "cdf")):
            meaning, expr = sides[name]
            forms = [
                logarithms[name],
                log1mexp(logarithms[other]),
                log_near_one(values[name], -values[other]),
            ]
            found[name] = Recipe(name, _POINT, [values[name]], Description(meaning + " = {}", expr))
            best = self.stabiliser.trial.best(forms)
            found[f"log{name}"] = Recipe(
                f"log{name}", _POINT, [best], Description(f"log({meaning}) = log({{}})", expr)
            )
        return found

    def _log_density(self) -> Recipe:
        pdf = self._formulas.pdf
        node = self.stabiliser.stable(pdf, logarithm=True, floor=1)
        return Recipe("logpdf", _POINT, [node], Description("log f(x) = log({})", pdf))

    def _log_density_from(self, side: int) -> Recipe | None:
        """In the distance from an end, for quadrature closer to it than x itself can come."""
        end = self.definition.support[side]
        finite = [value for value, _ in cases(end) if not value.is_infinite and value != 0]
        if len(finite) != 1 or self._probabilities:
            return None
        point = finite[0] + (1 - 2 * side) * X
        pdf = self._formulas.pdf.xreplace({X: point})
        stabiliser = Stabiliser(self.definition.parameters)
        stabiliser.symbols[X] = stabiliser.trial.point("x", ZERO, self._ends[1] - self._ends[0])
        name, node = f"logpdf_from_{('low', 'high')[side]}", stabiliser.stable(pdf, logarithm=True, floor=1)
        return Recipe(name, _POINT, [node], Description("log f({}) = log({})", point, pdf), is_public=False)

    def _quantile(self) -> Recipe | None:
        if not (self._probabilities and is_closed(expr := self._formulas.quantile)):
            return None
        value, (low, high) = self.stabiliser.stable(expr), self._ends
        # Measured from a lower end that is far away, a point beside the upper one would have no digits.
        if all(map(is_awkward, self._ends)) and (offset := self.offset(1)) is not None:
            value = either(value < (low + high) / 2, value, high + offset)
        return Recipe("quantile", {"w": "Probability"}, [value], Description("F⁻¹(w) = {}", expr))

    def offset(self, side: int) -> Node | None:
        """The closed quantile less an end of the support, if that has a form with digits of its own."""
        end, trial = self.definition.support[side], self.stabiliser.trial
        if end.has(sp.Piecewise):
            return None
        offset = self.stabiliser.stable(self._formulas.quantile - end)
        level = trial.probability("w")
        with trial.only_where(either((level.complement if side else level.value) < 1e-9, ONE, ZERO)):
            return offset if trial.loss(offset) < _MOSTLY_LOST else None

    def _moment(self, name: str) -> Recipe | None:
        # A power with a variable exponent goes through its logarithm, which drops a negative base's sign.
        if name == "moment" and not self.definition.support[0].is_nonnegative:
            return None
        if not is_closed(expr := formula_for_evaluator(self._formulas, name)):
            return None
        points = {"order": "Node"} if name == "moment" else {}
        return Recipe(
            name, points, [self.stabiliser.plain(expr)], Description(_MOMENTS[name] + " = {}", expr)
        )

    def _moment_bound(self) -> Recipe:
        bound = self._formulas.moment_bound
        return Recipe(
            "moment_bound", {}, [self.stabiliser.plain(bound)], Description("E Xʳ exists for r < {}", bound)
        )

    def _mgf_bounds(self) -> Recipe:
        bounds = self._formulas.mgf_bounds
        text = Description("E exp(tX) is finite for {} < t < {}", *bounds)
        return Recipe("mgf_bounds", {}, list(map(self.stabiliser.plain, bounds)), text, returns_tuple=True)
