"""The C that stands beside a generated module: the loops of its most used kernels."""

from collections.abc import Mapping

from ...numeric.backends.c_loop import loop_function
from ...numeric.backends.c_source import INCLUDE_BLOCKS, has_c
from ...numeric.backends.machine import Program
from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.laws.reliability import Reliability
from ...numeric.terms.quantity import kernel_for
from .python_printer import NOTICE


def loops(law: Law) -> Mapping[str, tuple[Program, int]]:
    """By quantity, the program and how many of its inputs are points."""
    names = ["logpdf"] if isinstance(law, Joint) else ["logpdf", "cdf"]
    if isinstance(law, Copula):
        names = ["pdf", "logpdf", "conditional_cdf"]
    kernels = {name: kernel_for(law.terms, name, False) for name in names}
    found = {name: (kernel.checked, kernel.points) for name, kernel in kernels.items()}
    if isinstance(law, Joint):
        integrals = Reliability(law.terms, False)
        found["integrand"] = integrals.integrand.kernel.estimated, 1
        if integrals.closed:
            found["reliability"] = integrals.closed.checked, 0
    return {name: entry for name, entry in found.items() if has_c(entry[0].outputs)}


def c_module(law: Law) -> str:
    """The text of the C file."""
    helpers: dict[str, str] = {}
    functions = []
    for quantity, (program, points) in loops(law).items():
        needed, function = loop_function(f"{law.name}_{quantity}_loop", program, points)
        helpers |= needed
        functions.append(f"/* {quantity}({', '.join(node.label for node in program.inputs)}) */\n{function}")
    head = (
        f"/* {law.name}: the formulas of the Python module of this name, each followed by a bound on its\n"
        f"   rounding error. {NOTICE} */\n"
    )
    return "\n".join([head + INCLUDE_BLOCKS, *helpers.values(), *functions])
