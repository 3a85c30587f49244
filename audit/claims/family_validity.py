"""Whether a family that a claim file or a manuscript defines is a distribution or a copula."""

from functools import cache

from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition
from ...symbolic.families.validity import check_copula, check_margin

Definition = CopulaDefinition | MarginDefinition


@cache
def why_invalid(definition: Definition) -> str:
    """Why a family is not valid throughout its domain; empty if it is."""
    try:
        if isinstance(definition, CopulaDefinition):
            check_copula(definition, advise=False)
        else:
            check_margin(definition)
    except ValueError as error:
        return str(error)
    return ""
