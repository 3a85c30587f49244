"""Inequalities and monotonicity, tried at seeded points."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import sympy as sp

from ....symbolic.budget import OutOfTime, within
from ....symbolic.parser.substitution import substitute
from ...claims.claim import Claim
from ...claims.values import Comparison, Point, format_value, nesting_depth, value_at
from ...reports.verdict import Counterexample, Verdict
from ..case import Case, naming_key

_POINTS = (200, 16, 4)  # by how deeply integrals are nested
_DIGITS = (40, 12, 8)
_SPECIAL_SECONDS = 1.5


def check_holds(claim: Claim) -> Verdict:
    """Try each comparison across the domain."""
    case = Case(claim)
    with naming_key(claim.kind):
        tree, comparisons = case.notation.comparisons(claim.statement)
    sides = [side for comparison in comparisons for side in (comparison.left, comparison.right)]
    depth = min(nesting_depth(*sides), 2)
    case.infer_integers(*sides)
    points = case.domain.points(_POINTS[depth] if case.domain.free(sp.Tuple(*sides)) else 1, *sides)
    describe = partial(_describe, case, sides)
    verdict = _verdict_at_points(comparisons, points, _DIGITS[depth], describe)
    if verdict.verdict == "confirmed" and not depth:
        special = (point for _, point in case.domain.special_points(*sides))
        with suppress(OutOfTime):
            found = within(_SPECIAL_SECONDS, _verdict_at_points, comparisons, special, _DIGITS[0], describe)
            if found.verdict == "refuted":
                verdict = replace(found, reason=f"it fails only at an end or a special value: {found.reason}")
    return replace(verdict, printed=case.notation.statement(tree))


def _describe(case: Case, sides: list[sp.Expr], point: Point) -> dict[str, str]:
    return case.describe(point, *sides)


def check_monotone(claim: Claim) -> Verdict:
    """Compare the quantity at points that differ in one coordinate, by a long step or a short one."""
    case = Case(claim)
    domain = case.domain
    with naming_key(claim.kind):
        variable = case.quantities.read(claim.statement)
    if variable not in domain.free(case.truth):
        raise ValueError(f"{claim.kind} must name a free variable of the quantity, not {claim.statement!r}")
    depth = min(nesting_depth(case.truth), 2)
    points = list(domain.points(_POINTS[depth] + 1, case.truth))
    later = sp.Symbol(f"{variable.name}_later", **variable.assumptions0)
    restricted = case.restricted(case.truth)

    def pairs() -> Iterable[Point]:
        for index, (point, other) in enumerate(pairwise(points)):
            step = (other[variable] - point[variable]) / (100 if index % 2 else 1)
            moved = domain.constrained({**point, variable: point[variable] + step})
            if moved and domain.contains(moved):
                first, second = (point, moved) if step > 0 else (moved, point)
                yield {**first, later: second[variable]}

    def describe(point: Point) -> dict[str, str]:
        ends = [case.describe({**point, variable: point[end]}, case.truth) for end in (variable, later)]
        return {
            name: f"{old} then {ends[1][name]}" if old != ends[1][name] else old
            for name, old in ends[0].items()
        }

    relation = "<=" if claim.kind == "increasing" else ">="
    comparison = Comparison(restricted, relation, substitute(restricted, {variable: later}))
    statement = f"{claim.keys['quantity']} is {claim.kind} in {case.notation.renamings()[variable]}"
    return replace(_verdict_at_points([comparison], pairs(), _DIGITS[depth], describe), printed=statement)


def _verdict_at_points(
    comparisons: list[Comparison],
    points: Iterable[Point],
    digits: int,
    describe: Callable[[Point], dict[str, str]],
) -> Verdict:
    held = 0
    for point in points:
        outcomes = [comparison.holds(point, digits) for comparison in comparisons]
        for comparison, outcome in zip(comparisons, outcomes, strict=True):
            if outcome is False and comparison.holds(point, 2 * digits) is False:
                left, right = (
                    value_at(side, point, 2 * digits) for side in (comparison.left, comparison.right)
                )
                left_text, right_text = format_value(left, right), format_value(right, left)
                reason = f"it would need {left_text} {comparison.relation} {right_text}"
                return Verdict("refuted", reason, counterexample=Counterexample(describe(point)))
        held += all(outcomes)
    if not held:
        return Verdict("undecided", "it has no value at the points tried")
    return Verdict("confirmed", f"holds at {held} {'point' if held == 1 else 'points'}")
