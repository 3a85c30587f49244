"""The public functions of a file, under the names and with the arguments of our evaluators."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from ....numeric.formulas.elementary import exp
from ....numeric.formulas.graph import INFINITY, NAN, Node, constant, variable, where
from ....numeric.laws.copula import Copula
from ....numeric.laws.joint import Joint
from ....numeric.laws.law import Law
from ....numeric.laws.margin import Margin
from ....numeric.laws.system import Structure
from ....numeric.terms.recipes import parameter_nodes
from ...modules.quadrature import FOR_JUMPS, FOR_NESTING, Rule
from ..formulas.form import BOTH, EITHER_ONE, EQUAL, Function, ValueName, argument
from ..formulas.levels import Level
from ..formulas.translation import Translator
from ..formulas.vocabulary import log1mexp, logit
from .copula import CopulaPart
from .margin import MarginPart, X
from .model import SECTION, ModelParts
from .reliability import Reliability

Builders = dict[str, Callable[[], Function]]
Y, U, W = variable("y"), Level("u", False), Level("w", False)
_LOG_P = argument("log_p")


class Interface:
    """`builders` makes the function of each quantity; nothing is derived for those that are not asked for."""

    def __init__(self, law: Law, definition: Any, name: str, system: Structure | None = None) -> None:
        self.name, self.domains = name, _domains(law)
        self.margin: MarginPart | None = None
        self.rule = Rule()
        if isinstance(law, Joint):
            parts = ModelParts(law, definition)
            if not (parts.strength.part.has_cdf and parts.stress.part.has_cdf):
                self.rule = FOR_NESTING
            elif law.copula.is_singular:
                self.rule = FOR_JUMPS
            conditions = [condition for _, condition in self.domains.values()]
            builders = _OfModel(parts, Reliability(parts, conditions, system)).builders(self.function)
            self.sections = [
                parts.copula.section,
                parts.strength.part.section,
                parts.stress.part.section,
                SECTION,
            ]
        elif isinstance(law, Copula):
            copula = CopulaPart(law, definition, in_logits=False)
            builders, self.sections = _of_copula(copula, self.function), [copula.section]
        else:
            assert isinstance(law, Margin)
            self.margin = MarginPart(law, definition)
            builders, self.sections = _of_margin(self.margin, self.function), [self.margin.section]
        without = () if law.parameters else ("score", "reliability_gradient")
        self._builders = {quantity: build for quantity, build in builders.items() if quantity not in without}
        self._built: dict[str, Function] = {}

    @property
    def quantities(self) -> list[str]:
        return list(self._builders)

    def function(self, quantity: str) -> Function:
        if quantity not in self._built:
            self._built[quantity] = replace(self._builders[quantity](), name=quantity, quantity=quantity)
        return self._built[quantity]


def _domains(law: Law) -> dict[Node, tuple[str, Node]]:
    nodes, domains = dict(zip(law.parameters, parameter_nodes(law.parameters), strict=True)), {}
    for name, domain in law.parameters.items():
        low, high = Translator("domain", "")(domain.end_graphs(nodes))
        node, slack = nodes[name], constant(1, 10**15)  # a computed end is met despite rounding
        low, high = low - slack if low.arguments else low, high + slack if high.arguments else high
        tests = []
        if not low.equals(-math.inf):
            tests.append(node > low if domain.low_open else node >= low)
        if not high.equals(math.inf):
            tests.append(node < high if domain.high_open else node <= high)
        domains[node] = str(domain), reduce(BOTH, tests) if tests else node > -INFINITY
    return domains


def _changed(function: Function, change: Callable[[Node], Node]) -> Function:
    return replace(function, results={name: change(result) for name, result in function.results.items()})


def _solves(function: Function) -> bool:
    return any(call.solver for call in function.calls())


def _density(logpdf: Function, comment: str) -> Function:
    results = {"pdf": exp(logpdf(*logpdf.arguments))}
    return Function("pdf", logpdf.points, logpdf.parameters, results, comment, logpdf.section)


def _by_parameter(function: Function) -> Function:
    """The first results, under the names of the parameters."""
    results = dict(zip((node.label for node in function.parameters), function.results.values(), strict=False))
    names = {node: ValueName(name) for name, node in function.results.items()}
    return replace(function, results=results, is_by_parameter=True, value_names=function.value_names | names)


def _sampler(like: Function, uniforms: Sequence[Level], results: dict[str, Node], comment: str) -> Function:
    points = tuple(level.node for level in uniforms)
    return Function("sample", points, like.parameters, results, comment, like.section, is_sampler=True)


def _of_copula(part: CopulaPart, public: Callable[[str], Function]) -> Builders:
    u, v, w = part.u, part.v, part.w

    def conditional_cdf() -> Function:
        law = part.given_u
        comment = law.comment.removesuffix(", and 1 minus that.")
        # Root finding and quadrature call the law too; otherwise its formula can stand here.
        if not (_solves(part.quantile) or _solves(part.cdf)):
            return replace(
                law, results={"below": where(u.is_outside, NAN, law.results["below"])}, comment=comment
            )
        results = {"below": where(u.is_outside, NAN, part.law_given("u", u.node, v.node)[0])}
        return Function("", law.points, law.parameters, results, "P(V <= v | U = u)", law.section)

    def sample() -> Function:
        quantile = public("conditional_quantile")
        results = {"u": u.node, "v": quantile(*quantile.arguments)}
        return _sampler(quantile, (u, w), results, "Random (u, v), by inverting the conditional law.")

    def beyond(function: Callable[[], Function], other: Level, value: Node) -> Function:
        outside = EITHER_ONE(u.is_outside, other.is_outside)
        found = _changed(function(), partial(where, outside, value))
        return replace(found, value_names=found.value_names | {outside: ValueName("outside")})

    return {
        "cdf": lambda: part.cdf,
        "logpdf": partial(beyond, lambda: part.logpdf, v, -INFINITY),
        "pdf": lambda: _density(public("logpdf"), "The density c(u, v)."),
        "conditional_cdf": conditional_cdf,
        "conditional_quantile": partial(beyond, lambda: part.quantile, w, NAN),
        "sample": sample,
        "score": lambda: _by_parameter(part.score),
        **_of_beta(part, part.section),
    }


def _of_beta(part: CopulaPart, section: str) -> Builders:
    def blomqvist() -> Function:
        own = part.blomqvist
        is_inverted = len(part.parameters) == 1 and "blomqvist_inverse" in part.recipes
        if not (is_inverted and _solves(part.blomqvist_inverse)):
            return replace(own, section=section)
        return Function("", (), own.parameters, {"beta": own(*own.parameters)}, "Blomqvist's beta.", section)

    builders: Builders = {"blomqvist": blomqvist}
    if part.parameters:
        builders["blomqvist_inverse"] = lambda: replace(part.blomqvist_inverse, section=section)
    return builders


def _of_margin(part: MarginPart, public: Callable[[str], Function]) -> Builders:
    def sample() -> Function:
        quantile = public("quantile")
        return _sampler(quantile, (W,), {"x": quantile(*quantile.arguments)}, "Random values, by inversion.")

    def inverse(sign: int, of: str) -> Function:
        results = {"x": part.quantile(sign * (_LOG_P - log1mexp(_LOG_P)), *part.parameters)}
        return Function(
            "", (_LOG_P,), part.parameters, results, f"The x with log({of}) = log_p.", part.section
        )

    return {
        **{name: partial(part.side, name) for name in ("cdf", "sf", "logcdf", "logsf")},
        "logpdf": part.logpdf_with_ends,
        "pdf": lambda: _density(public("logpdf"), "The density f(x)."),
        "quantile": lambda: _changed(part.quantile_of(W), partial(where, W.is_outside, NAN)),
        "logcdf_inverse": partial(inverse, 1, "F(x)"),
        "logsf_inverse": partial(inverse, -1, "1 - F(x)"),
        "sample": sample,
        "score": lambda: _by_parameter(part.score),
    }


class _OfModel:
    def __init__(self, parts: ModelParts, reliability: Reliability) -> None:
        self.parts, self.reliability = parts, reliability
        self.copula, self.strength, self.stress = parts.copula, parts.strength, parts.stress

    def builders(self, public: Callable[[str], Function]) -> Builders:
        system = self.reliability.system
        holds, fails = ("Y < X", "Y >= X")
        if system:
            holds, fails = (
                f"{few} {system.s} of {system.k} strengths exceed Y" for few in ("at least", "under")
            )
        return {
            "cdf": self.cdf,
            "logpdf": self.logpdf,
            "pdf": lambda: _density(public("logpdf"), "The joint density, c(F(x), G(y)) f(x) g(y)."),
            "conditional_cdf": self.conditional_cdf,
            "conditional_quantile": self.conditional_quantile,
            "sample": self.sample,
            "score": self.score,
            **(_of_beta(self.copula, SECTION) if self._has_own_copula else {"blomqvist": self.blomqvist}),
            "reliability": partial(self.probability, 0, f"R = P({holds})"),
            "failure_probability": partial(self.probability, 1, f"1 - R = P({fails})"),
            "reliability_gradient": self.gradient,
        }

    @property
    def _has_own_copula(self) -> bool:
        return set(self.copula.parameters) <= set(self.parts.parameters)

    def blomqvist(self) -> Function:
        results = {"beta": self.copula.blomqvist(*self.copula.parameters)}
        return self.parts.function("", (), results, "Blomqvist's beta.")

    def _at_levels(self) -> tuple[Node, ...]:
        return self.strength.logit(X), self.stress.logit(Y), *self.copula.parameters

    def _pointwise(self, value: Node, comment: str) -> Function:
        return self.parts.function("", (X, Y), {"value": value}, comment)

    def cdf(self) -> Function:
        return self._pointwise(self.copula.cdf(*self._at_levels()), "P(X <= x, Y <= y) = C(F(x), G(y))")

    def logpdf(self) -> Function:
        margins = self.strength.logpdf(X) + self.stress.logpdf(Y)
        log_c = self.copula.logpdf(
            self.strength.far_logit(X), self.stress.far_logit(Y), *self.copula.parameters
        )
        self.parts.value_names |= {margins: ValueName("log_margins"), log_c: ValueName("log_c")}
        value = where(EQUAL(margins, -INFINITY), margins, log_c + margins)
        return self._pointwise(value, "log c(F(x), G(y)) + log f(x) + log g(y)")

    def conditional_cdf(self) -> Function:
        return self._pointwise(self.copula.law_given("u", *self._at_levels()[:2])[0], "P(Y <= y | X = x)")

    def _stress_at(self, logit_u: Node) -> Node:
        level = self.copula.quantile(logit_u, logit(W.node), *self.copula.parameters)
        self.parts.value_names[level] = ValueName("logit_v")
        return self.stress.quantile(level)

    def conditional_quantile(self) -> Function:
        results = {"y": self._stress_at(self.strength.logit(X))}
        return self.parts.function("", (X, W.node), results, "The least y with P(Y <= y | X = x) >= w.")

    def sample(self) -> Function:
        x, y = self.strength.quantile(logit(U.node)), self._stress_at(logit(U.node))
        if self.copula.law.is_singular:
            y = where(abs(x - y) <= constant(1, 10**11) * abs(x), x, y)
            self.parts.value_names[y] = ValueName("y_or_tie", "ties are exact")
        comment = "Random strengths and stresses, by inverting the conditional law."
        return replace(self.parts.function("", (U.node, W.node), {"x": x, "y": y}, comment), is_sampler=True)

    def score(self) -> Function:
        *own, by_u, by_v = self.copula.all_scores(*self._at_levels()[:2])
        self.parts.value_names |= {by_u: ValueName("dlogc_dlogit_u"), by_v: ValueName("dlogc_dlogit_v")}
        terms: list[tuple[Sequence[Node], Sequence[Node]]] = [(self.copula.parameters, own)]
        for role, point, by_level in ((self.strength, X, by_u), (self.stress, Y, by_v)):
            pairs = zip(*role.slopes(point), strict=True)
            terms.append((role.parameters, [direct + by_level * speed for speed, direct in pairs]))
        comment = "The derivatives of logpdf by parameter, inside the support."
        return replace(
            self.parts.function("", (X, Y), self.parts.by_parameter(*terms), comment), is_by_parameter=True
        )

    def probability(self, side: int, meaning: str) -> Function:
        value, method = self.reliability.probability(side)
        return self.parts.function("", (), {"value": value}, meaning + method)

    def gradient(self) -> Function:
        slopes, method = self.reliability.gradient()
        comment = f"The derivatives of R by parameter, {method}."
        return replace(self.parts.function("", (), slopes, comment), is_by_parameter=True)
