"""A system's R to two or three digits, for hundreds of models."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaln, expit, xlogy

from ...numeric.backends.table import Array
from ...numeric.laws.copula import Copula
from ...numeric.laws.system import Structure
from ..search.folding import Params
from .levels import Margins, roughly
from .overlap import LEAST, Overlap

_MOST_NODES = 24  # in a piece


@dataclass(frozen=True)
class SystemOverlap:
    """`exchanged` runs over the stress; the first `width` of its slopes are in the stress's parameters."""

    exchanged: Overlap
    width: int
    structure: Structure

    @classmethod
    def of(cls, strengths: Margins, stresses: Margins, structure: Structure) -> SystemOverlap:
        """The larger a system, the sharper its step, and the more nodes it gets."""
        nodes = min(2 + math.ceil(1.5 * math.sqrt(structure.k)), _MOST_NODES)
        return cls(Overlap.of(stresses, strengths, nodes), stresses.width, structure)

    def logit(
        self, copula: Copula, params: Params, rows: NDArray[np.intp], held: Collection[str]
    ) -> tuple[Array, Array, Array]:
        """As that of an `Overlap`."""
        given_v, path = copy.copy(copula), self.exchanged
        given_v.terms = copula.terms.transposed()
        v, u, weights = path.strength[rows], path.stress[rows], path.weights[rows]
        (fails, *falls), (holds, *rises) = (
            roughly(given_v, quantity, params, v, u, held=held)
            for quantity in ("conditional_cdf", "conditional_sf")
        )
        # Doubles may fail far out, where the law is all but 0 or 1.
        is_lost = np.isnan(fails + holds)
        fails, holds = (
            np.where(is_lost, np.round(expit(way * (u - v))), np.clip(law, 0, 1))
            for way, law in ((1, fails), (-1, holds))
        )
        a, b, is_rare = self.structure.s, self.structure.k - self.structure.s + 1, holds < fails
        sides = np.sum(weights * [betainc(a, b, holds), betainc(b, a, fails)], axis=2).clip(LEAST)
        gain = weights * np.exp(xlogy(a - 1, holds) + xlogy(b - 1, fails) - betaln(a, b))
        gain *= ((sides.min(0) > LEAST) / sides.prod(0))[:, None]
        of_copula = np.einsum("bkm,bm->bk", np.where(is_rare[:, None], rises[1], -falls[1]), gain)
        of_margins = np.einsum("bkm,bm->bk", path.slopes[rows], np.where(is_rare, rises[0], -falls[0]) * gain)
        return np.log(sides[0] / sides[1]), of_copula, np.roll(of_margins, -self.width, axis=1)
