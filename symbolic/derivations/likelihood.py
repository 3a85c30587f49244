"""What copulas, margins and models derive alike from a density."""

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import logarithm
from ..calculus.branches import on_branches
from ..calculus.probing import Domain
from ..families.definitions import CopulaDefinition, MarginDefinition, ModelDefinition


class ScoreFormulas:
    """The derivatives of a log-density in the parameters."""

    definition: CopulaDefinition | MarginDefinition | ModelDefinition
    logpdf: sp.Expr

    @cached_property
    def score(self) -> dict[str, sp.Expr]:
        """The derivative of the log-density in each parameter."""
        return {p.name: self.logpdf.diff(p.symbol) for p in self.definition.parameters}

    @cached_property
    def hessian(self) -> dict[tuple[str, str], sp.Expr]:
        """The second derivatives of the log-density, keyed by both orders of each pair."""
        entries: dict[tuple[str, str], sp.Expr] = {}
        for first in self.definition.parameters:
            for second in self.definition.parameters:
                mirrored = entries.get((second.name, first.name))
                entries[first.name, second.name] = (
                    self.score[first.name].diff(second.symbol) if mirrored is None else mirrored
                )
        return entries


class LikelihoodFormulas(ScoreFormulas):
    """The log-density and its derivatives in the parameters."""

    definition: CopulaDefinition | MarginDefinition
    domain: Domain  # of the parameters and the variables
    pdf: sp.Expr

    @cached_property
    def logpdf(self) -> sp.Expr:
        """The log-density, as a sum."""
        return on_branches(lambda branch: logarithm(branch, self.domain), self.pdf)
