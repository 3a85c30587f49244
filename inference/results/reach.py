"""Whether the data could show what an answer says, or it rests on the tails of fitted laws."""

from dataclasses import dataclass

import numpy as np

from ...numeric.backends.table import Array
from ..data.sample import Flags, Sample
from .formats import interval_text, number, probability
from .summary import Counted
from .systems import Implied


@dataclass(frozen=True)
class Reach:
    """`shares` are the answer's R and failure probability, and `counted` what the sample shows of them."""

    shares: tuple[float, float]
    sample: Sample
    counted: Counted

    @property
    def factor(self) -> float:
        """How many times as many trials it would take to expect to see one of the rarer outcome.

        Where censoring hides most of an outcome, it is at least that outcome's share over the share seen.
        """
        with np.errstate(all="ignore"):
            hidden = (np.array(self.shares) / self._visible)[self._is_hidden]
            return float(np.max([1 / (self._visible.min() * self._trials), *hidden]))

    @property
    def _visible(self) -> Array:
        """How much of each of the two shares lies in comparisons whose order the data show."""
        counted, shares = self.counted, np.array(self.shares)
        if isinstance(counted, Implied):  # components were counted, and not systems
            return np.asarray(shares * (1 - counted.undecided))
        return np.asarray(np.clip([counted.least, 1 - counted.most], shares - counted.undecided, shares))

    @property
    def _is_hidden(self) -> Flags:
        return np.asarray(self._visible < np.array(self.shares) / 2)

    @property
    def _trials(self) -> int:
        if self.sample.systems is not None:
            return self.sample.count
        return int(self.sample.partnered.sum()) or min(size for size in self.sample.sizes if size)

    def sentence(self, level: float, side: str, is_of_system: bool) -> str:
        """The same in words."""
        sample, factor = self.sample, self.factor
        if self._is_hidden.any():
            return (
                "The answer is an extrapolation: censoring or rounding hides the order of stress and "
                f"strength in {number(100 * self.counted.undecided, 3)}% of the comparisons. Counting shows "
                f"only that R is {interval_text(self.counted.interval(level))}; the rest assumes that the "
                "fitted laws hold where nothing was measured."
            )
        outcome = "failure" if self.shares[1] < 0.5 else "survival"
        noun = "systems" if sample.systems is not None else "pairs" if sample.is_paired else "values"
        trials = f"{self._trials} {noun}"
        if not sample.is_paired and all(sample.sizes):
            trials += " of the scarcer variable"
        if not factor > 1:
            if is_of_system and sample.systems is None:
                trials = f"as many systems as the {trials}"
            expected = f"{trials} should show about {_rounded(1 / factor)} {outcome}(s)"
            return f"The answer is within the reach of the data: {expected}."
        low, high = self.counted.interval(level, side)
        shown = (
            f"at least {probability(low, 3)}" if outcome == "failure" else f"at most {probability(high, 3)}"
        )
        return (
            f"The answer reaches {_rounded(factor)} times beyond the data: it means one {outcome} in "
            f"{_rounded(factor * self._trials)}, and there are {trials}. Counting shows only that R is "
            f"{shown}; the rest assumes that the fitted tails hold where nothing was measured."
        )


def _rounded(count: float) -> str:
    """To two digits, and written out below ten million."""
    return f"{float(f'{count:.2g}'):,.7g}" if count < 1e7 else number(count, 2)
