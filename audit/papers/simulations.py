"""Reruns the simulation studies of the bundled papers, and judges their tables block by block."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ...formats.study_file import plan_study
from ...simulation import simulate
from .printed_tables import PrintedRow, Row, p_value, printed_rows, rerun_figure, why_impossible

FAMILYWISE_LEVEL = 0.001  # the nominal chance that any figure of a correct paper is refuted
_FEWEST_REPLICATES = 1000  # with fewer, the Monte Carlo error of an MSE is itself too uncertain
# The papers do not say what they did with estimates that left the domain, or did not exist. Above this
# share of them, that may shift a mean by so many standard deviations, and other figures by this factor.
_MOST_IRREGULAR, _MOST_SHIFT, _MOST_FACTOR = 0.05, 2, 4
# Our intervals use Student's t and sandwich variances, and are clipped; the papers' are plain Wald.
_INTERVAL_SLACK = 0.15

MEANINGS = (
    "Refuted: a figure is impossible in itself, or amiss: further from the rerun than Monte Carlo error on "
    "both sides, rounding and the number of figures allow. Undecided: every such gap is unsettled, since "
    "the paper may have treated boundaries or constructed intervals differently."
)


@dataclass(frozen=True)
class Finding:
    """A printed figure that is "impossible", "amiss" beside the rerun, or "unsettled"."""

    kind: str
    cell: dict[str, float]
    printed: str
    reason: str

    def __str__(self) -> str:
        where = ", ".join(f"{name} = {value:g}" for name, value in self.cell.items())
        return f"{self.printed} at {where}: {self.reason}"


@dataclass(frozen=True)
class Block:
    """One kind of figure, for one quantity, method and design of a table. The worst finding is first."""

    paper: str
    table: str
    design: str
    method: str
    quantity: str
    figure: str
    size: int
    findings: tuple[Finding, ...]

    @property
    def label(self) -> str:
        """Where to find it in the paper."""
        what = self.figure if self.figure == "duration" else f"{self.figure} of {self.quantity}"
        return f"Table {self.table}, {self.design}, {self.method}: {what.replace('truth_minus_mean', 'bias')}"

    @property
    def verdict(self) -> str:
        """Refuted, undecided or confirmed."""
        kinds = {finding.kind for finding in self.findings}
        return "refuted" if kinds - {"unsettled"} else "undecided" if kinds else "confirmed"

    @property
    def reason(self) -> str:
        """How many figures are at fault, and the worst of them."""
        if not self.findings:
            return f"All {self.size} figures agree."
        kinds = [finding.kind for finding in self.findings]
        counts = ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
        return f"Of {self.size} figures, {counts}. Printed {self.findings[0]}."

    def as_dict(self) -> dict[str, Any]:
        """The block in JSON's types, with the keys that every verdict has."""
        return {
            "paper": self.paper,
            "label": self.label,
            "verdict": self.verdict,
            "reason": self.reason,
        } | asdict(self)


def audit_simulations(paper: str, **running: Any) -> list[Block]:
    """The blocks of a bundled paper's tables. `running` goes to `simulate`: processes, progress and so on."""
    published = min(design.replicates for design in plan_study(paper).designs.values())
    rerun = simulate(paper, replicates=max(published, _FEWEST_REPLICATES), **running)
    return judge(paper, list(printed_rows(paper)), rerun.rows, published)


def judge(paper: str, printed: Sequence[PrintedRow], rerun: Iterable[Row], replicates: int) -> list[Block]:
    """Compares figures that came from `replicates` samples each with the rows of a rerun."""
    candidates = defaultdict(list)
    for row in rerun:
        candidates[row["design"], row["method"], row["quantity"]].append(row)
    threshold = FAMILYWISE_LEVEL / sum(len(entry.figures) for entry in printed)  # Bonferroni's bound
    blocks = defaultdict(list)
    for entry in printed:
        key = entry.design, entry.method, entry.quantity
        (row,) = (row for row in candidates[key] if entry.cell.items() <= row.items())
        for figure in entry.figures:
            blocks[entry.table, *key, figure].append(_examine(entry, figure, row, replicates, threshold))
    return [
        Block(paper, *key, len(found), tuple(f for _, f in sorted(filter(None, found), key=lambda x: x[0])))
        for key, found in blocks.items()
    ]


def _examine(
    entry: PrintedRow, figure: str, row: Row, replicates: int, threshold: float
) -> tuple[tuple[int, float], Finding] | None:
    """What is wrong with a figure, if anything, after a key that sorts the worst first."""
    text = entry.figures[figure]
    if why := why_impossible(entry, figure, row["truth"]):
        return (0, 0), Finding("impossible", entry.cell, text, why)
    ours, error = rerun_figure(row, figure)
    if math.isnan(ours):
        return (3, 0), Finding("unsettled", entry.cell, text, "the rerun has no such figure")
    if p_value(entry, figure, row, replicates) > threshold:
        return None
    why = f"the rerun gives {ours:.4g}" + (f" ± {error:.2g}" if error else "")
    distance = abs(float(text) - ours) / (error or 1)
    if explanation := _possible_explanation(figure, row, float(text)):
        return (2, -distance), Finding("unsettled", entry.cell, text, f"{why}, but {explanation}")
    return (1, -distance), Finding("amiss", entry.cell, text, why)


def _possible_explanation(figure: str, row: Row, printed: float) -> str | None:
    """A convention of the authors that could account for a gap."""
    if figure in ("truth", "duration"):
        return None
    if infinite := row["replicates"] - row["failed"] - row["estimates"]:
        return f"{infinite} of its estimates were infinite"
    ours = rerun_figure(row, figure)[0]
    if figure in ("mean", "truth_minus_mean"):
        is_near = abs(printed - ours) < _MOST_SHIFT * math.sqrt(row["variance"])
    else:
        is_near = ours / _MOST_FACTOR < printed < ours * _MOST_FACTOR
    if is_near and (irregular := (row["failed"] + row["boundary"]) / row["replicates"]) > _MOST_IRREGULAR:
        return f"{irregular:.0%} of its fits failed or reached a boundary"
    if figure in ("length", "coverage") and abs(printed - ours) < _INTERVAL_SLACK * ours:
        return "its intervals are constructed differently"
    return None
