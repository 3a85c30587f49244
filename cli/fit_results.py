"""All that `symcopula fit` reports, as text and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..inference import FitWarning
from ..inference.estimators.intervals import checked_side
from ..inference.results.comparison import Comparison
from ..inference.results.formats import for_json, interval_text, interval_title
from ..inference.results.goodness import Goodness
from ..inference.results.sections import Section
from ..numeric.host.notices import collected
from ..reading import Pairs
from .fit_options import in_the_commands_words

_TITLES = {
    "bootstrap": "Bootstrap {}s, from {} resamples",
    "profile": "Profile-likelihood {}s",
    "adjusted": "Profile-likelihood {}s, adjusted for a small sample",
}


@dataclass(frozen=True)
class OtherInterval:
    """The best fit's intervals by another method; NaN, with the reason in `notes`, where none is valid."""

    method: str
    replicates: int
    interval: tuple[float, float]
    failure_interval: tuple[float, float]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, comparison: Comparison, method: str, replicates: int = 0, seed: int = 0) -> OtherInterval:
        """At the comparison's level, and on its side."""
        fit, side = comparison.best, comparison.side
        with collected(FitWarning) as caught:
            holds, fails = (
                interval(comparison.level, method, side=own, replicates=replicates, rng=seed)
                for interval, own in ((fit.interval, side), (fit.failure_interval, checked_side(side, True)))
            )
        return cls(method, replicates, holds, fails, tuple(dict.fromkeys(map(str, caught))))

    def section(self, level: float, side: str) -> Section:
        """As a table."""
        rows = [("R", interval_text(self.interval)), ("1 - R", interval_text(self.failure_interval))]
        return Section(
            _TITLES[self.method].format(interval_title(level, side), self.replicates), rows, (), self.notes
        )

    def to_dict(self) -> Any:
        """As plain values."""
        return for_json(
            {name: value for name, value in vars(self).items() if name != "method" and value != 0}
        )


@dataclass(frozen=True)
class FitResults:
    """The data, the comparison, and what was asked for about its best model."""

    pairs: Pairs
    comparison: Comparison
    bootstrap: OtherInterval | None
    goodness: Goodness | None
    profiles: Sequence[OtherInterval] = ()

    def sections(self, shown: int) -> list[Section]:
        """The answer, the columns that were read, and the `shown` best candidates."""
        pairs = self.pairs
        roles = list(zip(("strength X", "stress Y"), pairs.names, strict=True))
        answer, *rest = map(self._reworded, self.comparison.sections(shown, pairs.names))
        return [answer, Section(f"Data from {pairs.source}", roles, (), pairs.notes), *rest]

    def _reworded(self, section: Section) -> Section:
        return replace(section, notes=[in_the_commands_words(note, self.pairs) for note in section.notes])

    def best(self) -> list[Section]:
        """The best fit, its other intervals and its tests."""
        level, side = self.comparison.level, self.comparison.side
        others = [other.section(level, side) for other in (*self.profiles, self.bootstrap) if other]
        tests = self.goodness.sections() if self.goodness else []
        return [*map(self._reworded, self.comparison.best.sections(level, side)), *others, *tests]

    def text(self, shown: int) -> str:
        """For a terminal."""
        return "\n\n".join(section.text() for section in (*self.sections(shown), *self.best()))

    def to_dict(self) -> dict[str, Any]:
        """For scripts."""
        pairs, results = self.pairs, self.comparison.to_dict(self.pairs.names)
        columns = dict(zip(("strength", "stress"), pairs.names, strict=True))
        for entry in (results["answer"], *results["fits"], *results["singular"]):
            entry["notes"] = [in_the_commands_words(note, pairs) for note in entry["notes"]]
        return {
            "answer": results["answer"],
            "data": {"source": pairs.source, "columns": columns, "notes": list(pairs.notes)},
            "best": results["fits"][0],
            **results,
            "rejected": {
                name: in_the_commands_words(why, pairs) for name, why in results["rejected"].items()
            },
            "profile": {other.method: other.to_dict() for other in self.profiles} or None,
            "bootstrap": self.bootstrap and self.bootstrap.to_dict(),
            "goodness_of_fit": self.goodness and for_json(self.goodness.to_dict()),
        }
