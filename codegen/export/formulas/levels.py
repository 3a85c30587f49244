"""How a probability enters an exported function: as itself, or as its logit, which keeps both tails."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....numeric.backends.table import Array
from ....numeric.formulas.elementary import EXP, LOG, LOG1P, expm1, log, log1p
from ....numeric.formulas.graph import INFINITY, WHERE, Node, substitute, variable, where
from ....numeric.formulas.probability import FIELDS, Probability
from ....numeric.host.lazy import cached_property
from ...stable.trial import SIZE, Trial
from .form import EITHER_ONE, EQUAL, IS_INFINITE, ValueName
from .vocabulary import expit, log1mexp, log_expit, logit, loglog, ndtr, t_cdf

_UNDERFLOW = 745  # in logits


@dataclass(frozen=True)
class Level:
    """The argument u, v or w."""

    letter: str
    is_logit: bool

    @cached_property
    def node(self) -> Node:
        return variable(f"logit_{self.letter}" if self.is_logit else self.letter)

    @cached_property
    def probability(self) -> Probability:
        z = self.node
        if self.is_logit:
            return Probability(expit(z), expit(-z), log_expit(z), log_expit(-z), loglog(z), loglog(-z))
        return Probability(z, 1 - z, log(z), log1p(-z), log(-log(z)), log(-log1p(-z)))

    @property
    def logit(self) -> Node:
        return self.node if self.is_logit else logit(self.node)

    @property
    def is_at_an_end(self) -> Node:
        """The condition that the probability is 0 or 1, or beyond."""
        return IS_INFINITE(self.node) if self.is_logit else EITHER_ONE(self.node <= 0, self.node >= 1)

    @property
    def is_as_good_as_an_end(self) -> Node:
        """The condition that the probability is 0 or 1, or too near either for a double."""
        return abs(self.node) > _UNDERFLOW if self.is_logit else self.is_at_an_end

    @property
    def is_outside(self) -> Node:
        return EITHER_ONE(self.node < 0, self.node > 1)

    def at_ends(self, at_zero: Node, at_one: Node, inside: Node) -> Node:
        z = self.node
        zero, one = (EQUAL(z, -INFINITY), EQUAL(z, INFINITY)) if self.is_logit else (EQUAL(z, 0), EQUAL(z, 1))
        return where(zero, at_zero, where(one, at_one, inside))

    def carrying(self, p: Node, flipped: bool = False) -> Node:
        """The probability `p`, or 1 - `p`, in this form."""
        if self.is_logit:
            return -_logit(p) if flipped else _logit(p)
        return _complement(p) if flipped else p

    def far_values(self, rng: np.random.Generator) -> Array:
        """Values for a trial: logits out to 20,000, or levels as near 0 and 1 as doubles come."""
        depth = np.exp(rng.uniform(-1, 10, SIZE))
        depth = np.where(rng.random(SIZE) < 0.4, rng.uniform(600, 6000, SIZE), depth)
        is_lower = rng.random(SIZE) < 0.5
        if self.is_logit:
            return np.where(is_lower, -depth, depth)
        return np.asarray(np.where(is_lower, np.exp(-(depth % 740)), -np.expm1(-(depth % 36))))

    def value_names(self) -> dict[Node, ValueName]:
        p, u = self.probability, self.letter
        names = {p.log: f"log_{u}", p.log_complement: f"log_{u}_bar", p.loglog: f"loglog_{u}"}
        names[p.loglog_complement] = f"loglog_{u}_bar"
        names |= {p.value: u, p.complement: f"{u}_bar"} if self.is_logit else {}
        return {node: ValueName(name) for node, name in names.items()}


def at_levels(formulas: Sequence[Node], trial: Trial, **levels: Probability) -> list[Node]:
    """`formulas` with the probabilities of `trial` replaced by `levels`."""
    pairs = [(trial.probability(letter), level) for letter, level in levels.items()]
    return substitute(formulas, {getattr(a, field): getattr(b, field) for a, b in pairs for field in FIELDS})


def _called(node: Node) -> object:
    return getattr(node.operation, "function", None)


def _complement(p: Node) -> Node:
    """1 - p, with digits of its own where the form of p allows."""
    if p.operation is WHERE:
        return where(p.arguments[0], *map(_complement, p.arguments[1:]))
    if p.operation is EXP:
        return -expm1(p.arguments[0])
    if _called(p) in (expit, ndtr, t_cdf):
        return p.operation(-p.arguments[0], *p.arguments[1:])
    if (-p).operation.name == "expm1":
        return EXP((-p).arguments[0])
    return p.arguments[1] if p.operation.name == "-" and p.arguments[0].equals(1) else 1 - p


def _logit(p: Node) -> Node:
    if p.operation is WHERE:
        return where(p.arguments[0], *map(_logit, p.arguments[1:]))
    if p.operation is EXP:
        return p.arguments[0] - log1mexp(p.arguments[0])
    if _called(p) is expit:
        return p.arguments[0]
    rest = _complement(p)
    return logit(p) if rest is 1 - p else log(p) - log(rest)


def logit_from(log_p: Node, log_complement: Node) -> Node:
    """The logit, from both logarithms; those of a `Level` give back its own."""
    if _called(log_p) is log_expit:
        return log_p.arguments[0]
    for sign, lower, upper in ((1, log_p, log_complement), (-1, log_complement, log_p)):
        if lower.operation is LOG and upper is LOG1P(-lower.arguments[0]):
            return sign * logit(lower.arguments[0])
    return log_p - log_complement
