"""R's d, p, q and r functions, made from the public functions that they stand for."""

from collections.abc import Sequence
from dataclasses import replace

from ....numeric.formulas.elementary import exp
from ....numeric.formulas.graph import Node, Operation
from ..formulas.form import Function, ValueName, argument
from ..formulas.levels import Level
from ..parts.interface import Interface
from ..parts.margin import X

LOG, LOWER_TAIL, LOG_P = map(argument, ("log", "lower.tail", "log.p"))
_TAIL_OPTIONS = {LOWER_TAIL: True, LOG_P: False}
_SWITCH, _LOGIT = Operation("switch", float), Operation("logit_as_given", float)
# The letter that stands for each quantity, and the options that ask for it.
LETTERS = {
    "pdf": ("d", ""),
    "logpdf": ("d", "log = TRUE"),
    "cdf": ("p", ""),
    "sf": ("p", "lower.tail = FALSE"),
    "logcdf": ("p", "log.p = TRUE"),
    "logsf": ("p", "lower.tail = FALSE, log.p = TRUE"),
    "quantile": ("q", ""),
    "logcdf_inverse": ("q", "log.p = TRUE"),
    "logsf_inverse": ("q", "lower.tail = FALSE, log.p = TRUE"),
    "sample": ("r", ""),
}


def r_functions(interface: Interface, quantities: Sequence[str]) -> list[Function]:
    """One function for each letter, and the others as they are."""
    found: dict[str, Function] = {}
    for quantity in quantities:
        letter = LETTERS.get(quantity, [""])[0]
        if not letter:
            found[quantity] = interface.function(quantity)
        elif letter not in found:
            found[letter] = replace(_lettered(interface, letter), name=letter + interface.name)
    return list(found.values())


def _lettered(interface: Interface, letter: str) -> Function:
    margin = interface.margin
    if letter == "d":
        logpdf = interface.function("logpdf")
        comment = logpdf.comment.replace("The log of the", "The").replace("The log of", "The density")
        if comment == logpdf.comment:
            comment = interface.function("pdf").comment
        return _optional(interface.name, [logpdf], LOG, "log_d", comment, {LOG: False})
    if not margin:
        return interface.function("cdf" if letter == "p" else "sample")
    if letter == "p":
        sides = [margin.side(side) for side in ("logcdf", "logsf")]
        whole = _optional(
            interface.name, sides, LOG_P, "log_p", interface.function("cdf").comment, _TAIL_OPTIONS
        )
        if margin.is_integrated:  # a probability that underflows is 0, even if its logarithm is NaN
            plain = [margin.side(side).results[side] for side in ("cdf", "sf")]
            logarithm = whole.results["value"].arguments[1]
            whole.results = {"value": _SWITCH(LOG_P, logarithm, _SWITCH(LOWER_TAIL, *plain))}
        return replace(whole, quantity="cdf", value_names=whole.value_names | {X: ValueName("q")})
    if letter == "q":
        quantile, p = margin.quantile, argument("p")
        results = {"x": quantile(_LOGIT(p, LOWER_TAIL, LOG_P), *quantile.parameters)}
        comment = "The x with F(x) = p."
        return Function(
            "",
            (p,),
            quantile.parameters,
            results,
            comment,
            margin.section,
            quantity="quantile",
            options=_TAIL_OPTIONS,
        )
    results = {"x": margin.quantile(Level("w", False).logit, *margin.parameters)}
    return replace(interface.function("sample"), results=results)


def _optional(
    stem: str, logarithms: list[Function], option: Node, name: str, comment: str, options: dict[Node, bool]
) -> Function:
    """A logarithm, or the choice of two, that is exponentiated unless `option` is set."""
    values = []
    for function in logarithms:
        # What interpolates calls itself, and so needs a function without options.
        inner = replace(function, name=f"{stem}_{next(iter(function.results))}", quantity="")
        values.append(
            inner(*inner.arguments)
            if function.interpolations or function.shifts
            else next(iter(function.results.values()))
        )
    value = _SWITCH(LOWER_TAIL, *values) if values[1:] else values[0]
    value_names = {node: meaning for function in logarithms for node, meaning in function.value_names.items()}
    results = {"value": _SWITCH(option, value, exp(value))}
    return replace(
        logarithms[0],
        results=results,
        comment=comment,
        options=options,
        value_names=value_names | {value: ValueName(name)},
        shifts={},
        interpolations=[],
    )
