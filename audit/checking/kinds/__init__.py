"""How each kind of claim is checked. A new kind is a module, a line here, and its key in `KINDS`."""

from collections.abc import Callable

from ...claims.claim import Claim
from ...reports.verdict import Verdict
from . import formula, inequality, listed, number, properties, ranges, validity

CHECKS: dict[str, Callable[[Claim], Verdict]] = {
    "printed": formula.check,
    "latex": formula.check,
    "value": number.check,
    "range": ranges.check_range,
    "valid_range": ranges.check_valid_range,
    "holds": inequality.check_holds,
    "increasing": inequality.check_monotone,
    "decreasing": inequality.check_monotone,
    "property": properties.check,
    "defines": validity.check,
    "definition": listed.check,
    "not_checkable": listed.check,
}
