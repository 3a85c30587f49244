"""The search for the smallest edit that makes a refuted formula true.

Such an edit is called a mend. Edits are screened in double precision at a few points, and one that passes
is then checked like any claim.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, compress, islice

import numpy as np
from numpy.typing import NDArray

from ....symbolic.budget import OutOfTime, within
from ....symbolic.parser import Formula, Node
from ...claims.samples import OTHER_PAIR
from ...claims.statement import Statement
from ...reports.verdict import Mend
from ..case import Case
from ..identity import compare
from . import edits
from .edits import UNKNOWN, Edit, Site
from .screen import Screen, Values, at_points

MEND_SECONDS = 5.0
_POINTS = 5
_TOLERANCE = 1e-7
_MOST_CHECKS = 12
_SECANT_STEPS = 12
_LARGEST_DENOMINATOR = 200
_LARGEST_PIECE = 14  # nodes in a part of the formula that might be missing elsewhere
_MAIN = ""  # the name of the formula itself among its abbreviations

Trees = dict[str, Node]


def find_mend(case: Case, printed: Statement) -> Mend | None:
    """The first edit, simplest kinds first, after which the formula is confirmed."""
    with suppress(OutOfTime, ValueError), np.errstate(all="ignore"):
        return within(MEND_SECONDS, lambda: _MendSearch(case, printed).run())
    return None


class _MendSearch:
    """Tries edits of the printed formula and of its abbreviations against the true values."""

    def __init__(self, case: Case, printed: Statement) -> None:
        self.case, self.printed = case, printed
        self.trees: Trees = {_MAIN: printed.tree} | {head.text: meaning for head, meaning in printed.where}
        self.sites = [(name, site) for name, tree in self.trees.items() for site in edits.sites(tree)]
        leaves = (site.node.text for _, site in self.sites if site.node.kind == "name")
        renamed = case.notation.renamings()
        unprinted = (renamed[s] for s in case.domain.symbols(case.truth) if s in renamed)
        self.names = list(dict.fromkeys([*leaves, *unprinted]))
        points = [
            {**point, **{other: point[first] for first, other in OTHER_PAIR.items() if first in point}}
            for point in case.domain.points(_POINTS, case.truth, self.value(self.trees))
        ]
        target = at_points(case.truth, points)
        self.screen = Screen(case, list(compress(points, np.isfinite(target))), self.trees)
        self.target = target[np.isfinite(target)]

    def value(self, trees: Trees) -> object:
        return self.case.notation.value(Formula("", trees[_MAIN]), trees)

    def run(self) -> Mend | None:
        survivors = (found for found in self.candidates() if self.fits(found[0]))
        for trees, edit, repetition in islice(survivors, _MOST_CHECKS if self.target.size else 0):
            with suppress(ValueError):
                if compare(self.case, self.value(trees)).verdict == "confirmed":
                    where = tuple((head, trees[head.text]) for head, _ in self.printed.where)
                    result = Statement(trees[_MAIN], where)
                    return Mend(
                        edit.kind,
                        edit.wording + (repetition or self.place(trees, edit)),
                        result,
                        edit.added or edit.new,
                    )
        return None

    def place(self, trees: Trees, edit: Edit) -> str:
        """Words for where a single edit was made."""
        name = next(name for name, tree in trees.items() if tree is not self.trees[name])
        return edit.site.context + (f", in the definition of {name}" if name else "")

    def rough(self, trees: Trees, unknown: Values | None = None) -> Values:
        edited = {name: tree for name, tree in trees.items() if tree is not self.trees[name]}
        try:
            return self.screen.value(trees[_MAIN], edited, {} if unknown is None else {UNKNOWN.text: unknown})
        except RecursionError:  # an edit has defined an abbreviation by itself
            return np.array([np.nan])

    def fits(self, trees: Trees) -> bool:
        return bool(_close(self.rough(trees), self.target).all())

    def candidates(self) -> Iterator[tuple[Trees, Edit, str]]:
        """Each mended formula, with its edit and, if that was made in several places, words for them."""
        fixed = [
            (name, edit)
            for kind in (edits.signs, edits.constants, self.symbols, edits.removals, edits.exponents)
            for name, site in self.sites
            for edit in kind(site)
        ]
        for name, edit in fixed:
            yield self.edited(name, edit), edit, ""
        pieces = _Pieces(self)
        unknowns = [(name, edit) for name, site in self.sites for edit in edits.edits_with_unknown(site)]
        solved = [
            (size, name, edit, piece)
            for name, edit in unknowns
            for size, piece in pieces.matching(self.solve(self.edited(name, edit)), edit.kind)
            if not edits.cancels_site(edit, piece)
        ]
        for _, name, edit, piece in sorted(solved, key=lambda found: found[0]):
            piece = replace(piece)  # a copy, so that only this occurrence is marked
            edit = edit._replace(
                new=edits.everywhere(edit.new, UNKNOWN, piece),
                wording=edit.wording.format(edits.quote(piece)),
                added=piece,
            )
            yield self.edited(name, edit), edit, ""
        yield from self.repeated(fixed)

    def symbols(self, site: Site) -> Iterator[Edit]:
        return edits.symbols(site, self.names)

    def edited(self, name: str, edit: Edit) -> Trees:
        return {**self.trees, name: edits.replaced_at(edit.site, edit.new)}

    def repeated(self, fixed: list[tuple[str, Edit]]) -> Iterator[tuple[Trees, Edit, str]]:
        """The same edit in every copy of a part that the formula repeats."""
        copies = Counter(site.node for _, site in self.sites)
        tried = set()
        for _, edit in fixed:
            node, above = edit.site
            for height in range(min(len(above), 2) + 1):
                near = above[len(above) - height :]
                old, new = (*near, node)[0], edits.replaced_at(Site(node, near), edit.new)
                if copies[old] > 1 and (old, new) not in tried:
                    tried.add((old, new))
                    trees = {name: edits.everywhere(tree, old, new) for name, tree in self.trees.items()}
                    yield trees, edit, f" in every {edits.quote(old)}" if height else " everywhere"

    def solve(self, trees: Trees) -> Values:
        """The value that the unknown needs at each point, by the secant method."""
        old, new = np.full(self.target.shape, 1.0), np.full(self.target.shape, 1.25)
        old_residual = self.rough(trees, old) - self.target
        for _ in range(_SECANT_STEPS):
            residual = self.rough(trees, new) - self.target
            step = np.where(residual == old_residual, 0, residual * (new - old) / (residual - old_residual))
            old, old_residual, new = new, residual, new - step
            if not (np.abs(step) > 1e-12 * np.abs(new)).any():
                break
        return new


class _Pieces:
    """What an unknown may turn out to be: a fraction, a symbol or part of the formula, or two such."""

    def __init__(self, search: _MendSearch) -> None:
        parts = [site.node for _, site in search.sites if site.node.kind in ("group", "call", "power")]
        nodes = [Node("name", (), name) for name in search.names]
        nodes += [node for node in dict.fromkeys(parts) if _size(node) <= _LARGEST_PIECE]
        values = [search.rough({**search.trees, _MAIN: node}) + 0 * search.target for node in nodes]
        single = [
            (node, value) for node, value in zip(nodes, values, strict=True) if np.isfinite(value).all()
        ]
        one = Node("number", (), "1")
        self.pieces = [*single, *((Node("quotient", (one, node)), 1 / value) for node, value in single)]
        for (a, first), (b, second) in combinations_with_replacement(single, 2):
            both = Node("power", (a, Node("number", (), "2"))) if a is b else Node("product", (a, b))
            self.pieces += [(both, first * second), (Node("quotient", (one, both)), 1 / (first * second))]
            if a is not b:
                self.pieces += [(Node("quotient", (a, b)), first / second)]
                self.pieces += [(Node("quotient", (b, a)), second / first)]
        self.values = np.array([value for _, value in self.pieces]).reshape(-1, search.target.size)

    def matching(self, needed: Values, kind: str) -> Iterator[tuple[int, Node]]:
        """The pieces, with their sizes, that have the `needed` value at most of the points."""
        constant = np.nanmedian(needed) if np.isfinite(needed).any() else np.nan
        if _mostly(_close(needed, constant)) and (fraction := _fraction(constant)) is not None:
            yield 1, edits.number(fraction)
        elif needed.size >= 3:
            ratios = needed / self.values
            scales = np.sort(ratios, axis=1)[:, [needed.size // 2]]
            for index in np.flatnonzero(_mostly(_close(ratios, scales))):
                piece, scale = self.pieces[index][0], _fraction(scales[index, 0])
                if scale and scale != 1:
                    negated = Node("negative", (piece,))
                    piece = negated if scale == -1 else Node("product", (edits.number(scale), piece))
                if scale and (kind in ("factor", "term") or piece.kind == "name"):
                    yield _size(piece), piece


def _size(node: Node) -> int:
    return sum(1 for _ in node.walk())


def _close(values: Values, target: Values | float) -> NDArray[np.bool_]:
    return np.abs(values - target) <= _TOLERANCE * np.abs(target)


def _mostly(hits: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether more than half the points match, since the secant method may fail at one or two."""
    return np.asarray(2 * hits.sum(axis=-1) > hits.shape[-1])


def _fraction(value: float) -> Fraction | None:
    if not abs(value) < 1e6:
        return None
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if abs(fraction - value) <= _TOLERANCE * abs(value) else None
