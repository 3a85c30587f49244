"""Whether a sample can be fitted by a model at all."""

from collections.abc import Mapping

import numpy as np

from ...numeric.laws.joint import Joint
from ...numeric.laws.margin import Margin
from ..data.checks import check_informative
from ..data.sample import ROLES, Sample
from ..estimators.stated import check_fixed


def check_sample(model: Joint, sample: Sample, fixed: Mapping[str, float]) -> None:
    """Raises ValueError, naming the cause, if the free parameters cannot be estimated."""
    check_fixed(model, fixed)
    if (count := len(model.parameters) - len(fixed)) >= sample.x.shape[1]:
        advice = ". If the two are independent, paired=False needs fewer" if sample.is_paired else ""
        raise ValueError(f"too few rows: {sample} for the {count} parameters of {model!r}{advice}")
    for side, role in enumerate(ROLES):
        names = model.names[role].values() if model.names else model.parameters
        free = [name for name in names if name not in fixed]
        check_variable(sample, side, [n for n in free if n not in model.shared or all(sample.sizes)])
    check_supports(model, sample, fixed, ends_allowed=True)


def check_variable(sample: Sample, side: int, free: list[str]) -> None:
    """Raises ValueError if the strengths (0) or the stresses (1) cannot tell these parameters."""
    size, role = sample.sizes[side], ROLES[side]
    if free and not size:
        example = ", ".join(f"{name!r}: VALUE" for name in free)
        raise ValueError(f"no {role} was measured, so its law must be known: give fixed={{{example}}}")
    if free and size <= len(free) and size < sample.x.shape[1]:
        raise ValueError(f"too few rows: {size} value(s) of the {role} for {len(free)} parameter(s)")
    if free:
        check_informative("xy"[side], sample.readings[side])


def check_supports(model: Joint, sample: Sample, fixed: Mapping[str, float], ends_allowed: bool) -> None:
    """`check_support` for both margins."""
    for side, role in enumerate(ROLES):
        known = {own: fixed[name] for own, name in (model.names or {}).get(role, {}).items() if name in fixed}
        check_support(getattr(model, role), sample, side, known, ends_allowed)


def check_support(
    margin: Margin, sample: Sample, side: int, known: Mapping[str, float], ends_allowed: bool
) -> None:
    """Raises ValueError at the first strength (0) or stress (1) that the margin can never describe."""
    terms, readings = margin.terms, sample.readings[side]
    lower, upper = terms.support()
    # As far as any parameters can put them.
    low = known.get(lower.label, lower.low) if lower in terms.values else lower.low
    high = known.get(upper.label, upper.high) if upper in terms.values else upper.high
    beyond = (readings.high[0] <= low) | (readings.low[0] >= high)
    on_end = readings.exact[0] & np.isin(readings.values[0], [low, high])
    if (bad := beyond & ~on_end if ends_allowed else beyond).any():
        row = int(bad.argmax())
        problem = "has no finite likelihood, being on the end of" if on_end[row] else "is outside"
        found = f"{sample.place(side, row)} = {readings.values[0, row]:g}"
        advice = ". If it is a rounded value, give resolution=STEP" if on_end[row] else ""
        raise ValueError(
            f"{found} {problem} the support ({low:g}, {high:g}) of the {margin.name} margin{advice}"
        )
