"""An exposition as a LaTeX document, in plain amsmath with a number and a label on every equation."""

import re
from collections.abc import Iterator, Sequence

import sympy as sp

from ...symbolic.precise.functions import BetaI, GammaP, GammaQ, NormalCDF, StudentCDF
from ...symbolic.precise.higher import Debye, FoxH, TricomiU
from ...symbolic.printing.exposition import Passage
from ...symbolic.printing.latex import Latex
from ...symbolic.printing.latex_lines import display
from ...symbolic.printing.notation import Notation, in_latex

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[margin=2cm]{geometry}
\setlength{\emergencystretch}{3em}
\begin{document}"""
_INCOMPLETE_GAMMA = r"$\gamma(a, z)$ and $\Gamma(a, z)$ are the incomplete gamma functions"
_FUNCTIONS = {
    NormalCDF: r"$\Phi$ is the standard normal distribution function",
    StudentCDF: r"$T_\nu$ is Student's distribution function",
    **dict.fromkeys((GammaP, GammaQ, sp.uppergamma), _INCOMPLETE_GAMMA),
    BetaI: "$I_z(a, b)$ is the regularised incomplete beta function",
    sp.polygamma: r"$\psi$ is the digamma function",
    sp.EulerGamma: r"$\gamma_E$ is Euler's constant",
    sp.expint: "$E_n$ is the exponential integral",
    sp.polylog: r"$\operatorname{Li}_n$ is the polylogarithm",
    Debye: "$D_n$ is Debye's function",
    sp.besselk: r"$K_\nu$ is the modified Bessel function of the second kind",
    TricomiU: "$U$ is Tricomi's confluent hypergeometric function",
    sp.hyper: "${}_pF_q$ is the hypergeometric function",
    sp.meijerg: "$G^{m,n}_{p,q}$ is Meijer's function",
    FoxH: "$H^{m,n}_{p,q}$ is Fox's function",
}


def latex_document(
    title: str, notation: Notation, sections: dict[str, Sequence[Passage]], notes: Sequence[str]
) -> str:
    """A whole document. Its legend of symbols and functions, and the notes, come last."""
    writer, lines = Latex(notation), [_PREAMBLE, rf"\section*{{{_text(title)}}}"]
    for name, passages in sections.items():
        if passages:
            lines.append(rf"\subsection*{{{name}}}")
        for passage in passages:
            lines += _paragraph(writer, passage)
    everything = [passage for passages in sections.values() for passage in passages]
    closing = [*_legend(notation, everything), *map(_text, notes)]
    if closing:
        lines += [r"\subsection*{Notation and checks}", *closing]
    return "\n".join([*lines, r"\end{document}"])


def _text(words: str) -> str:
    # Names hold only letters, digits and underscores; a note may quote an integrand, with our own symbols.
    return re.sub("[_#]", r"\\\g<0>", words)


def _paragraph(writer: Latex, passage: Passage) -> Iterator[str]:
    label = "eq:" + re.sub("[^A-Za-z0-9]+", "-", passage.name).strip("-")
    words = re.sub(r"(?<=strength |. stress |variable )[XY]\b", r"$\g<0>$", _text(passage.words))
    if passage.change:
        words += f" ${writer.side(passage.change.left)} = {writer.script(passage.change.right)}$"
    yield words + "," if passage.name.startswith("step ") else words
    for index, equation in enumerate([passage.equation, *passage.where]):
        if index:
            yield "where" if index == 1 else "and"
        yield display(
            writer,
            equation,
            f"{label}-where-{index}" if index else label,
            "." if index == len(passage.where) else ",",
        )


def _legend(notation: Notation, passages: Sequence[Passage]) -> Iterator[str]:
    renamed = [
        rf"${in_latex(symbol)}$ for \texttt{{{_text(name)}}}"
        for name, symbol in notation.symbols.items()
        if symbol != name
    ]
    if renamed:
        yield f"The formulas write {', '.join(renamed)}."
    formulas = [equation.right for passage in passages for equation in (passage.equation, *passage.where)]
    used = [words for function, words in _FUNCTIONS.items() if any(f.has(function) for f in formulas)]
    calls = {call.name for formula in formulas for call in formula.atoms(sp.core.function.AppliedUndef)}
    for name, place in (("C_2", "second"), ("C_1", "first")):
        if name in calls:
            used.insert(0, f"${name}$ is the derivative of the copula in its {place} argument")
    if used:
        yield f"Here {'; '.join(dict.fromkeys(used))}."
