"""The comment at the top of an exported file, and the checksum that shows it to be unchanged."""

import re
from collections.abc import Mapping
from typing import Any

from ...numeric.host.cache import digest
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.laws.system import Structure
from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition
from ...symbolic.parser.writing import write_expression

_BLANK = "0" * 8
_CHECKSUM = re.compile(r"(?<=Checksum )[0-9a-f]{8}(?=\.)")
_FORMS = {
    "generator": "the generator is phi(t)",
    "pickands": "with t = log(v)/log(u*v), Pickands' function is A(t)",
    "conditional_cdf": "P(V <= v | U = u)",
    "sf": "1 - F(x)",
    "pdf": "f(x)",
}
_ROTATIONS = {90: "(1 - U, V)", 180: "(1 - U, 1 - V)", 270: "(U, 1 - V)"}
_USE = {
    "Python": "Arguments broadcast.",
    "R": "A parameter outside its domain gives NaN.",
    "C": "A parameter outside its domain gives NaN. Several results go to `out`; derivatives come in the "
    "order of the parameters. Compile without -ffast-math. For R, run R CMD SHLIB and dyn.load, and give .C "
    "a function that ends in _R: an integer n if it takes points, its arguments as doubles, and room for the "
    "results, point by point.",
}


def _defined(definition: CopulaDefinition | MarginDefinition) -> str:
    is_copula = isinstance(definition, CopulaDefinition)
    left = _FORMS.get(definition.form, "C(u, v)" if is_copula else "F(x)")
    text = f"  {definition.name}: {left} = {write_expression(definition.formula)}"
    if isinstance(definition, MarginDefinition):
        text += " on ({}, {})".format(
            *(write_expression(end).replace("oo", "inf") for end in definition.support)
        )
    domains = ", ".join(f"{p.name} in {p.domain.replace('**', '^')}" for p in definition.parameters)
    return f"{text}; {domains}" if domains else text


def description(
    law: Law, definition: Any, language: str, renamed: Mapping[str, str], system: Structure | None
) -> str:
    """What the file is of, and how to read and call it."""
    rotation = getattr(law.copula if isinstance(law, Joint) else law, "rotation", 0)
    rotated = f", rotated by {rotation} degrees to the law of {_ROTATIONS[rotation]}" if rotation else ""
    notes = []
    if isinstance(law, Joint):
        title = f"Strength X is {law.strength.name} and stress Y is {law.stress.name}, "
        title += f"joined by the {law.copula.name} copula{rotated}."
        parts = dict.fromkeys([definition.copula, definition.strength, definition.stress])
        shared = f", but both share {', '.join(law.shared)}" if law.shared else ""
        notes += [
            f"X has u = F(x), density f and parameters that end in _x; Y has v = G(y), g and _y{shared}."
        ]
        if system:
            notes += [
                f"R, 1 - R and the gradient are those of a system: {system.k} strengths under one stress, "
                f"independent given it, of which at least {system.s} must exceed it. Every other function is "
                "of one strength and the stress."
            ]
        if law.names is None:
            roles = {"copula": "", "strength": "_x", "stress": "_y"}
            bound = [
                (own.name + end, value)
                for role, end in roles.items()
                for own, value in definition.binding(role).items()
            ]
            notes += [f"Here {', '.join(f'{own} = {write_expression(value)}' for own, value in bound)}."]
        notes += ["Probabilities travel as logits, log(u/(1 - u)), so that both tails keep their digits."]
    else:
        kind = "copula" if isinstance(definition, CopulaDefinition) else "distribution"
        title = f"The {law.name} {kind}{rotated}."
        parts = {definition: None}
    if not isinstance(definition, CopulaDefinition):
        notes += ["Logarithms reach below the smallest double, and are NaN where they cannot."]
    notes += [f"The parameter {old} is called {new} here." for old, new in renamed.items() if old != new]
    return "\n".join([title, *map(_defined, parts), " ".join([*notes, _USE[language]])])


def signature(command: str) -> str:
    return (
        f"Written by `{command}`.\nChecksum {_BLANK}."
        if len(command) > 80
        else f"Written by `{command}`. Checksum {_BLANK}."
    )


def with_checksum(text: str) -> str:
    """`text` with its checksum filled in."""
    return _CHECKSUM.sub(digest(_CHECKSUM.sub(_BLANK, text, 1).encode())[: len(_BLANK)], text, 1)


def is_unchanged_export(content: bytes) -> bool:
    """Whether a file is an export that nobody has changed since."""
    text = content.decode("utf-8", "replace").replace("\r\n", "\n")
    return bool(_CHECKSUM.search(text)) and with_checksum(text) == text
