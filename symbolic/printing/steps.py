"""The derivation of R, as equalities that are each checked numerically just as they are printed."""

from collections.abc import Iterator

import sympy as sp

from ..calculus.doubles import sampled_sign
from ..calculus.rules.check import agrees
from ..calculus.rules.found import Step
from ..models.model import ModelFormulas
from ..models.termwise import R
from .exposition import Exposition, Passage
from .presented import is_counted, presented
from .textbook import textbook
from .writer import Equation


def derivation(law: ModelFormulas, exposition: Exposition) -> tuple[list[Passage], str]:
    """The passages, and a note that says how they were checked."""
    if not law.steps:
        return [], "R has no closed form or series, so there are no steps to show."
    printed = dict.fromkeys(_as_printed(step, law) for step in law.steps)
    steps = [step for step in printed if step.left != step.right]
    sound = [step for step in steps if _holds(step, law)]
    passages = [
        exposition.passage("", "by definition", Equation("R", exposition.in_parts("reliability_integral"))),
        *(_passage(step, law, exposition) for step in sound),
    ]
    name = "reliability_series" if "reliability_series" in law.quantities else "reliability"
    result = getattr(presented(law), name)
    if not sound or (sound[-1].left, sound[-1].right) != (R, result):
        passages.append(exposition.passage("", "collecting the terms", Equation("R", result)))
    note = "Each step agrees numerically, across the domain, to 9 digits."
    if missing := len(steps) - len(sound):
        note += f" {missing} more could not be checked, and {'is' if missing == 1 else 'are'} left out."
    return [passage._replace(name=f"step {index}") for index, passage in enumerate(passages, 1)], note


def _as_printed(step: Step, law: ModelFormulas) -> Step:
    left, right = (
        side if is_counted(side, law) else textbook(side, law.definition.parameters)
        for side in (step.left, step.right)
    )
    return step._replace(left=left, right=right)


def _holds(step: Step, law: ModelFormulas) -> bool:
    if step.left == R and step.right.has(sp.Piecewise):  # a singular copula's, which the search has checked
        return is_counted(step.right, law) or bool(
            step.right == textbook(law.reliability, law.definition.parameters)
        )
    left = law.reliability_integral if step.left == R else step.left
    right, left, *positive = map(law.particular, (step.right, left, *step.positive))
    return agrees(right, left, law.definition.parameters, positive, step.when)


def _passage(step: Step, law: ModelFormulas, exposition: Exposition) -> Passage:
    equation = Equation("R" if step.left == R else step.left, step.right, list(_conditions(step, law)))
    passage = exposition.passage("", step.reason, equation)
    return passage._replace(change=step.change and Equation(*step.change))


def _conditions(step: Step, law: ModelFormulas) -> Iterator[tuple[sp.Expr | str, ...]]:
    for holds in sp.ordered(sp.And.make_args(step.when)) if step.when is not sp.true else ():
        yield holds.lhs, holds.rel_op, holds.rhs
    for condition in step.positive if step.when is sp.true else ():
        if sampled_sign(law.particular(condition), law.definition.parameters) < 1:
            yield condition, ">", sp.S.Zero
