"""Everything that follows from a copula's definition. Rotation happens here and nowhere else."""

from functools import cache

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import complement, derivative, merge, tidy
from ..calculus.branches import conditions, other_side
from ..calculus.integrals import closed_further
from ..calculus.parameter import Parameter
from ..calculus.solving import inverse
from ..families.definitions import ROTATIONS, CopulaDefinition
from ..symbols import BETA, U, V, W
from .constructions import construction
from .constructions.general import is_max_stable
from .likelihood import LikelihoodFormulas

_QUANTITIES = (
    *("cdf", "sf", "conditional_cdf", "conditional_sf", "conditional_cdf_given_v", "conditional_sf_given_v"),
    *("pdf", "logpdf", "score", "hessian", "conditional_quantile", "singular_mass"),
    *("kendall", "spearman", "lower_tail", "upper_tail", "blomqvist", "blomqvist_variance"),
)
_FOR_ONE_PARAMETER = ("blomqvist_inverse", "blomqvist_inverse_derivative", "parameter_variance")


def copula_formulas(definition: CopulaDefinition, rotation: int = 0) -> "CopulaFormulas":
    """The formulas of a copula. Rotation 90 reflects U, 180 reflects U and V, and 270 reflects V."""
    if rotation not in ROTATIONS:
        raise ValueError(f"rotation must be 0, 90, 180 or 270, not {rotation!r}")
    return _memoised(definition, int(rotation))


class CopulaFormulas(LikelihoodFormulas):
    """SymPy expressions in u, v and the parameters, each derived when it is first asked for."""

    definition: CopulaDefinition

    def __init__(self, definition: CopulaDefinition, rotation: int) -> None:
        self.definition = definition
        self.rotation = rotation
        self._base = construction(definition)
        self.domain = self._base.domain
        self._flips_u, self._flips_v = rotation in (90, 180), rotation in (180, 270)
        self._concordance_sign = 1 if self._flips_u == self._flips_v else -1

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of the formulas that this family has."""
        parameters = self.definition.parameters
        beta_determines_it = len(parameters) == 1 and self._base.at_centre.has(parameters[0].symbol)
        return _QUANTITIES + _FOR_ONE_PARAMETER * beta_determines_it

    @cached_property
    def is_max_stable(self) -> bool:
        """Whether this rotation is an extreme-value copula."""
        return is_max_stable(self.cdf, self.domain)

    @cached_property
    def cdf(self) -> sp.Expr:
        """C(u, v) = P(U ≤ u, V ≤ v)."""
        return self._reflected(self._base.quadrant(self._flips_u, self._flips_v))

    @cached_property
    def sf(self) -> sp.Expr:
        """P(U > u, V > v)."""
        return self._reflected(self._base.quadrant(not self._flips_u, not self._flips_v))

    @cached_property
    def conditional_cdf(self) -> sp.Expr:
        """P(V ≤ v | U = u)."""
        return self._conditional(V, upper=False)

    @cached_property
    def conditional_sf(self) -> sp.Expr:
        """P(V > v | U = u)."""
        return self._conditional(V, upper=True)

    @cached_property
    def conditional_cdf_given_v(self) -> sp.Expr:
        """P(U ≤ u | V = v)."""
        return self._conditional(U, upper=False)

    @cached_property
    def conditional_sf_given_v(self) -> sp.Expr:
        """P(U > u | V = v)."""
        return self._conditional(U, upper=True)

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density of the absolutely continuous part."""
        return self._reflected(self._base.pdf)

    @cached_property
    def conditional_quantile(self) -> sp.Expr:
        """The v at which `conditional_cdf` reaches w."""
        quantile = self._reflected(self._base.quantile)
        return complement(quantile.xreplace({W: 1 - W})) if self._flips_v else quantile

    @cached_property
    def singular_mass(self) -> sp.Expr:
        """The probability that lies on curves, and so is missing from `pdf`."""
        return self._base.singular_mass

    @cached_property
    def kendall(self) -> sp.Expr:
        """Kendall's tau."""
        return self._closed(self.plain_kendall)

    @cached_property
    def spearman(self) -> sp.Expr:
        """Spearman's rho."""
        # The second form is 12 E[UV] − 3. It is rational wherever the conditional law is.
        by_regression = sp.Integral((1 - U) * self._base.given_u, (V, 0, 1), (U, 0, 1))
        return self._closed(self.plain_spearman, self._concordance_sign * (12 * by_regression - 3))

    def _closed(self, *forms: sp.Expr) -> sp.Expr:
        """A measure in higher functions, if one of its forms closes in them; otherwise the first."""
        if not forms[0].has(sp.Integral):
            return forms[0]
        attempts = (closed_further(form, self.definition.parameters) for form in forms[::-1])
        return next((closed for closed in attempts if closed is not None), forms[0])

    @cached_property
    def plain_kendall(self) -> sp.Expr:
        """Kendall's tau for an evaluator: an integral wherever a closed form needs higher functions."""
        return self._concordance_sign * self._base.kendall

    @cached_property
    def plain_spearman(self) -> sp.Expr:
        """Spearman's rho for an evaluator, likewise."""
        return self._concordance_sign * self._base.spearman

    @cached_property
    def lower_tail(self) -> sp.Expr:
        """The limit of P(V ≤ t | U ≤ t) as t → 0."""
        return self._base.tail(self._flips_u, self._flips_v)

    @cached_property
    def upper_tail(self) -> sp.Expr:
        """The limit of P(V > t | U > t) as t → 1."""
        return self._base.tail(not self._flips_u, not self._flips_v)

    @cached_property
    def blomqvist(self) -> sp.Expr:
        """Blomqvist's beta, 4 C(1/2, 1/2) − 1."""
        return tidy(self._concordance_sign * (4 * self._base.at_centre - 1))

    @cached_property
    def blomqvist_variance(self) -> sp.Expr:
        """The limit of n times the variance of the sample's beta, as in Schmid and Schmidt.

        The theory needs C to be smooth at the centre. At a kink, the two one-sided slopes are averaged.
        """
        centre = self._base.at_centre
        in_u, in_v = (
            tidy(
                sum(
                    side.xreplace(dict.fromkeys((U, V), sp.S.Half)) / 2
                    for side in (slope, other_side(slope, conditions(slope, var)))
                )
            )
            for slope, var in ((self._base.given_u, V), (self._base.given_v, U))
        )
        return tidy(
            16 * centre * (1 - centre)
            + 4 * (in_u - in_v) ** 2
            + 16 * centre * (2 * in_u * in_v - in_u - in_v)
        )

    @cached_property
    def blomqvist_inverse(self) -> sp.Expr:
        """The parameter at which Blomqvist's beta is `beta_C`."""
        return inverse(self.blomqvist, self._only_parameter().symbol, BETA, self.definition.parameters)

    @cached_property
    def blomqvist_inverse_derivative(self) -> sp.Expr:
        """The derivative of `blomqvist_inverse` in `beta_C`."""
        return derivative(self.blomqvist_inverse, BETA)

    @cached_property
    def parameter_variance(self) -> sp.Expr:
        """The limit of n times the variance of the parameter estimated from the sample's beta."""
        return merge(self.blomqvist_variance / derivative(self.blomqvist, self._only_parameter().symbol) ** 2)

    def _only_parameter(self) -> Parameter:
        name, parameters = self.definition.name, self.definition.parameters
        if len(parameters) != 1:
            raise ValueError(f"Blomqvist's beta determines one parameter, and {name} has {len(parameters)}")
        if parameters[0].symbol not in self.blomqvist.free_symbols:
            raise ValueError(f"Blomqvist's beta of {name} does not depend on {parameters[0].name}")
        return parameters[0]

    def _reflected(self, expr: sp.Expr) -> sp.Expr:
        flipped = [var for var, flips in ((U, self._flips_u), (V, self._flips_v)) if flips]
        return expr.xreplace({var: 1 - var for var in flipped})

    def _conditional(self, var: sp.Symbol, upper: bool) -> sp.Expr:
        law, flips = (self._base.given_u, self._flips_v) if var == V else (self._base.given_v, self._flips_u)
        if flips:  # reflection turns right-continuity into left-continuity
            law = other_side(law, conditions(law, var))
        return self._reflected(complement(law) if upper != flips else law)


_memoised = cache(CopulaFormulas)
