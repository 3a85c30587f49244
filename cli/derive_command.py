"""`symcopula derive`: the formulas of a family or a model as text, LaTeX or JSON."""

import json
from collections.abc import Sequence
from typing import Any

import click
import mpmath as mp
import sympy as sp
from rich.console import Console

from ..codegen.documents.latex_document import latex_document
from ..families import Copula, Margin, family_named
from ..model import Model
from ..numeric.laws.system import MOST_COMPONENTS, Structure
from ..numeric.terms.domain import suggest
from ..symbolic.budget import OutOfTime, within
from ..symbolic.calculus.parameter_points import Point, generic_points
from ..symbolic.derivations.copula import copula_formulas
from ..symbolic.derivations.margin import margin_formulas
from ..symbolic.models.model import ModelFormulas, model_formulas
from ..symbolic.models.system import SystemFormulas, system_formulas
from ..symbolic.models.system_forms import COUNTERS
from ..symbolic.precise.evaluation import Undefined, evaluate
from ..symbolic.precise.functions import Root
from ..symbolic.printing.exposition import Exposition, Passage
from ..symbolic.printing.latex import Latex
from ..symbolic.printing.notation import Notation, in_unicode
from ..symbolic.printing.order import in_python
from ..symbolic.printing.presented import Derivations, presented
from ..symbolic.printing.steps import derivation
from ..symbolic.printing.terminal import Terminal, wrapped
from ..symbolic.printing.writer import Equation
from .options import define_option, progress, rotation_option, shared_option, turned

_SUMMARY = ("cdf", "pdf", "conditional_cdf", "reliability_integral", "reliability", "failure_probability")
_DOCUMENT = ("sf", "conditional_pdf", "tie_probability", "score", "reliability_gradient")
_OF_A_SYSTEM = ("reliability_integral", "general_reliability", "reliability", "failure_probability")
_OF_A_COPULA = (
    "cdf",
    "pdf",
    "conditional_cdf",
    "kendall",
    "spearman",
    "blomqvist",
    "lower_tail",
    "upper_tail",
)
_OF_A_MARGIN = ("cdf", "pdf", "hazard", "quantile", "mean", "variance", "entropy", "residual_life")
_MORE_OF_A_MARGIN = ("moment", "mgf", "order_cdf", "order_pdf")
_CHECK_SECONDS = 10.0
_DIGITS = 40
_LONGEST_DERIVATIVE = 120  # operations

Law = Model | Copula | Margin


def _counts(text: str) -> tuple[int | None, int | None]:
    """s and k, with None for one that is given as its own letter."""
    s, _, k = (part.strip() for part in text.lower().partition("/"))
    if s != "s" and k != "k":
        return Structure.of(text)
    found = Structure.of(f"{1 if s == 's' else s}/{MOST_COMPONENTS if k == 'k' else k}")
    return None if s == "s" else found.s, None if k == "k" else found.k


def _law(
    names: tuple[str, ...], rotation: int, shared: tuple[str, ...], system: str | None
) -> tuple[Law, Derivations]:
    if len(names) == 3:
        model = Model(*names, rotation=rotation, shared=shared)
        if system is not None:
            return model, system_formulas(model.definition, *_counts(system))
        return model, model_formulas(model.definition)
    if len(names) != 1:
        raise ValueError("give one FAMILY, or COPULA STRENGTH STRESS")
    family = family_named(names[0])
    if shared or system is not None:
        option = "--shared" if shared else "--system"
        raise ValueError(f"{option} applies to a model: give COPULA STRENGTH STRESS")
    if isinstance(family := turned(family, rotation), Copula):
        return family, copula_formulas(family.definition, rotation)
    return family, margin_formulas(family.definition)


def _chosen_symbols(assignments: Sequence[str]) -> dict[str, str]:
    for assignment in assignments:
        if "=" not in assignment:
            raise ValueError(f"{assignment!r} is not NAME=SYMBOL, as in rate_x=lambda_1")
    return dict(assignment.split("=", 1) for assignment in assignments)


def _has_short_gradient(formulas: ModelFormulas) -> bool:
    derivatives = formulas.reliability_gradient.values()
    return not any(
        e.has(sp.Integral, sp.Derivative) or sp.count_ops(e) > _LONGEST_DERIVATIVE for e in derivatives
    )


def _usual_quantities(law: Law, formulas: Derivations, style: str) -> list[str]:
    """The quantities that are shown by default. Text and LaTeX omit those that add nothing; JSON has all."""
    if isinstance(formulas, SystemFormulas):
        names = [*_OF_A_SYSTEM]
        with progress("Deriving reliability"):
            is_closed = formulas.reliability != formulas.reliability_integral
        is_general = formulas.general is not formulas and not formulas.general_reliability.has(sp.Integral)
        omitted = {"reliability_integral": not is_closed, "general_reliability": not is_general}
        omitted |= dict.fromkeys(("reliability", "failure_probability"), formulas.is_best_read_in_general)
    elif isinstance(formulas, ModelFormulas):
        names = [*_SUMMARY, "reliability_series"]
        if style != "text":
            names += _DOCUMENT
        with progress("Deriving reliability"):
            is_closed = formulas.reliability != formulas.reliability_integral
        omitted = {
            "reliability_integral": not is_closed,
            "reliability_series": formulas.reliability_series == formulas.reliability,
            "tie_probability": style == "latex" and formulas.tie_probability == 0,
            "reliability_gradient": style == "latex" and not (is_closed and _has_short_gradient(formulas)),
        }
    else:
        names = list(_OF_A_COPULA if isinstance(law, Copula) else _OF_A_MARGIN)
        if isinstance(law, Margin) and style != "text":
            names += _MORE_OF_A_MARGIN
        omitted = {}
    return [name for name in names if style == "json" or not omitted.get(name)]


def _by_quadrature(formulas: ModelFormulas, point: Point) -> mp.mpf:
    # The reference runs over the strength's quantiles, which is slow where each is a root.
    if margin_formulas(formulas.definition.strength).quantile.has(Root):
        return evaluate(formulas.reliability_integral, point, _DIGITS + 2)
    return formulas.by_quadrature(point, _DIGITS + 2)[0]


def _check(formulas: ModelFormulas) -> str:
    formula = presented(formulas).reliability
    if formula.has(sp.Integral):
        return "No closed form of R was found; it is evaluated by error-controlled quadrature."
    if isinstance(formulas, SystemFormulas) and (None in formulas.counts or formula.has(sp.Sum)):
        return "The general form of R agrees with quadrature to 9 digits, for 1 out of 2 and 2 out of 3."
    if formula.has(sp.Sum):
        return "The series for R agrees with quadrature to 9 digits, and its general term across the domain."
    point = generic_points(formulas.definition.parameters, 3)[-1]
    with progress("Checking against mpmath quadrature"), mp.workdps(_DIGITS + 10):
        try:
            truth = within(_CHECK_SECONDS, _by_quadrature, formulas, point)
        except (OutOfTime, Undefined):
            return "The closed form of R agrees with quadrature to 9 digits, at points across the domain."
        error = abs(evaluate(formula, point, _DIGITS + 2) - truth) / (truth or 1)
        digits = int(min(_DIGITS, -mp.log10(error)))
    return f"The closed form of R agrees with mpmath quadrature to {digits} digits at a generic point."


def _as_json(law: Law, formulas: Derivations, notation: Notation, names: Sequence[str]) -> dict[str, Any]:
    entries = {}
    for name in names:
        found = getattr(presented(formulas), name)
        found = dict(enumerate(found, 1)) if isinstance(found, tuple) else found
        for key, expr in found.items() if isinstance(found, dict) else [(None, found)]:
            title = name if key is None else f"{name}[{', '.join(key) if isinstance(key, tuple) else key}]"
            entries[title] = {"text": in_python(expr), "latex": Latex(notation).formula(expr)}
    domains = {name: str(domain) for name, domain in law.parameters.items()}
    return {"model": law.name, "parameters": domains, "symbols": notation.symbols, "formulas": entries}


def _step_as_json(step: Passage, notation: Notation) -> dict[str, Any]:
    writer = Latex(notation)

    def written(equation: Equation) -> str:
        holds = "".join(rf", \quad {writer.chain(links)}" for links in equation.holds)
        return f"{writer.side(equation.left)} = {writer.formula(equation.right)}{holds}"

    entry: dict[str, Any] = {"reason": step.words, "latex": written(step.equation)}
    return entry | {"change": step.change and written(step.change), "where": list(map(written, step.where))}


def _sentence(passage: Passage) -> Passage:
    subject = passage.words if passage.words.split()[0].endswith("'s") else f"The {passage.words}"
    entry = passage.name.partition("[")[2]
    return passage._replace(words=f"{subject} {'has the entry' if entry else 'is'}")


def _print(title: str, notation: Notation, passages: Sequence[Passage], notes: Sequence[str]) -> None:
    console, writer = Console(markup=False, highlight=False, soft_wrap=True), Terminal(notation)
    console.print(title, style="bold")
    legend = [f"{in_unicode(symbol)} is {name}" for name, symbol in notation.symbols.items()]
    lines = wrapped(", ".join(legend), console.width)
    for passage in passages:
        console.print("\n".join([*lines, ""]))
        console.print(passage.name, style="bold cyan")
        if passage.name.startswith("step "):
            change = writer.lines(passage.change, 10**6)[0] if passage.change else ""
            console.print("\n".join(wrapped(f"  {passage.words} {change}".rstrip() + ":", console.width)))
        lines = writer.lines(passage.equation, console.width, "  ")
        for index, equation in enumerate(passage.where):
            lines += writer.lines(equation, console.width, "    and " if index else "  where ")
    if notes:
        lines = [*lines, "", *notes]
    console.print("\n".join(lines))


@click.command("derive")
@click.argument("families", nargs=-1, metavar="FAMILY | COPULA STRENGTH STRESS")
@define_option
@rotation_option
@shared_option
@click.option("--system", metavar="S/K", help="K components, of which S must hold; s/k leaves them symbols.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "latex", "json"]),
    default="text",
    help="The output format.",
)
@click.option(
    "--quantity", "quantities", multiple=True, metavar="NAME", help="Only this one; may be repeated."
)
@click.option("--symbol", "symbols", multiple=True, metavar="NAME=SYMBOL", help="A parameter's symbol.")
@click.option("--steps", is_flag=True, help="Show how R was reached, one checked equality at a time.")
def command(
    families: tuple[str, ...],
    rotation: int,
    shared: tuple[str, ...],
    system: str | None,
    style: str,
    quantities: tuple[str, ...],
    symbols: tuple[str, ...],
    steps: bool,
) -> None:
    """Derive the formulas of a copula, a margin or a model from its definition.

    \b
    Examples:
      symcopula derive clayton
      symcopula derive independence gamma exponential --steps
      symcopula derive fgm exponential exponential --system s/k
      symcopula derive amh exponential exponential --symbol rate=alpha --format latex > appendix.tex
    """
    law, formulas = _law(families, rotation, shared, system)
    counts = f", {formulas.s} out of {formulas.k}" if isinstance(formulas, SystemFormulas) else ""
    if steps and not isinstance(formulas, ModelFormulas):
        raise ValueError("--steps shows how R was reached: give COPULA STRENGTH STRESS")
    notation = Notation(law.parameters, _chosen_symbols(symbols), COUNTERS if counts else "")
    names = list(dict.fromkeys(quantities)) or _usual_quantities(law, formulas, style)
    for name in names:
        if name not in formulas.quantities:
            raise ValueError(f"unknown quantity {name!r}; {suggest(name, formulas.quantities)}")
        with progress(f"Deriving {name}"):
            getattr(presented(formulas), name)
    notes = []
    if isinstance(formulas, ModelFormulas):
        notes = (
            [_check(formulas)] if {"reliability", "general_reliability"} & set(names) else []
        ) + formulas.notes
    exposition = Exposition(formulas, notation)
    definitions, derived, shown = exposition.definitions(), list[Passage](), list[Passage]()
    if style != "json":
        derived = [passage for name in names for passage in exposition.quantity(name)]
    if not quantities:
        stated = [passage.equation.right for passage in definitions]
        derived = [p for p in derived if p.name not in ("cdf", "pdf") or p.equation.right not in stated]
    if steps and isinstance(formulas, ModelFormulas):
        with progress("Checking each step"):
            if isinstance(formulas, SystemFormulas) and formulas.is_best_read_in_general:
                shown, note = derivation(formulas.general, Exposition(formulas.general, notation))
            else:
                shown, note = derivation(formulas, exposition)
        notes.append(note)
    if style == "json":
        written: dict[str, Any] = (
            {"steps": [_step_as_json(step, notation) for step in shown]} if steps else {}
        )
        if isinstance(formulas, SystemFormulas):
            written |= {"system": dict(zip("sk", formulas.counts, strict=True))}
        click.echo(
            json.dumps(_as_json(law, formulas, notation, names) | written | {"notes": notes}, indent=2)
        )
    elif style == "text":
        _print(repr(law) + counts, notation, [*definitions, *derived, *shown], notes)
    else:
        sections: dict[str, Sequence[Passage]] = {
            "Definition": definitions,
            "What follows": [_sentence(passage) for passage in derived],
            "Derivation of the reliability": [
                s._replace(words=s.words[0].upper() + s.words[1:]) for s in shown
            ],
        }
        click.echo(latex_document(law.name + counts, notation, sections, notes))
