"""R to three or four digits, for hundreds of models.

A model's own quadrature is built for that model, which takes a tenth of a second. This one has a fixed rule,
so that the nodes of a pair of margins serve every copula, and a copula's kernel every pair of margins.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...numeric.backends.table import Array
from ...numeric.laws.copula import Copula
from ..search.folding import Params
from .levels import Margins, roughly

_REACH = 150.0  # in logits
_CUTS = 2 * np.sinh(np.linspace(-1, 1, 25) * np.arcsinh(_REACH / 2))
LEAST = 1e-50  # a smaller probability is beyond the rule's reach
BEYOND = 0.999 * -np.log(LEAST)


@dataclass(frozen=True)
class Overlap:
    """For b pairs of margins, nodes (b, m) of logit F(x) with `weights`, and logit G(x) with its `slopes`."""

    strength: Array
    stress: Array
    weights: Array
    slopes: Array  # (b, k, m), in the strength's parameters and then the stress's

    @classmethod
    def of(cls, strengths: Margins, stresses: Margins, count: int = 3) -> Overlap:
        """The range is cut at levels of both margins, so that neither moves far within a piece.

        Each piece has `count` nodes.
        """
        places, shares = np.polynomial.legendre.leggauss(count)
        cuts = np.broadcast_to(_CUTS, (len(strengths.which), len(_CUTS)))
        others = strengths.evaluate("probability", stresses.evaluate("quantile", cuts)[0])[0]
        cuts = np.sort(np.hstack([cuts, np.clip(np.nan_to_num(others), -_REACH, _REACH)]), axis=1)
        half = np.diff(cuts)[..., None] / 2
        nodes = (cuts[:, :-1, None] + half * (1 + places)).reshape(len(cuts), -1)
        weights = (half * shares).reshape(nodes.shape) * expit(nodes) * expit(-nodes)
        x, _, moves = strengths.evaluate("quantile", nodes)
        levels, rise, slopes = stresses.evaluate("probability", x)
        slopes = np.nan_to_num(np.hstack([moves * rise[:, None], slopes]), posinf=0, neginf=0)
        return cls(nodes, levels, weights / weights.sum(1, keepdims=True), slopes)

    def logit(
        self, copula: Copula, params: Params, rows: NDArray[np.intp], held: Collection[str]
    ) -> tuple[Array, Array, Array]:
        """logit R of these `rows`, and slopes in the copula's parameters (0 if `held`) and the margins'."""
        logit, of_margins = np.empty(len(rows)), np.empty((len(rows), self.slopes.shape[1]))
        of_copula = np.empty((len(rows), len(copula.parameters)))
        mostly_holds = (np.nan_to_num(expit(self.stress[rows])) * self.weights[rows]).sum(1) > 0.5
        for sign, quantity, some in (
            (-1, "conditional_sf", mostly_holds),
            (1, "conditional_cdf", ~mostly_holds),
        ):
            if not some.any():
                continue
            own, weights = rows[some], self.weights[rows[some]]
            chosen = {name: values[some] for name, values in params.items()}
            law, rise, slopes = roughly(
                copula, quantity, chosen, self.strength[own], self.stress[own], held=held
            )
            # Doubles may fail far out, where the law is all but 0 or 1.
            law = np.where(
                np.isnan(law), sign * (self.stress[own] - self.strength[own]) > 0, np.clip(law, 0, 1)
            )
            small = np.clip((law * weights).sum(1), LEAST, 1 - 1e-9)
            scale = (sign * (small > LEAST) / (small * (1 - small)))[:, None]
            logit[some] = sign * np.log(small / (1 - small))
            of_copula[some] = scale * np.einsum("bkm,bm->bk", slopes, weights)
            of_margins[some] = scale * np.einsum("bkm,bm->bk", self.slopes[own], rise * weights)
        return logit, of_copula, of_margins
