"""From a definition to the text of its Python module."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.laws.margin import Margin
from ...numeric.terms.recipes import usual_trait
from ...symbolic.calculus.parameter import Parameter
from ...symbolic.calculus.probing import Domain
from ...symbolic.derivations.composed import public
from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition, ModelDefinition
from ...symbolic.models.model import model_formulas
from ...symbolic.printing.presented import presented
from ..recipes.copula import CopulaWriter
from ..recipes.family import RecipeWriter
from ..recipes.margin import MarginWriter
from ..recipes.model import model_functions
from ..recipes.recipe import Description, Recipe
from ..stable.stabiliser import Stabiliser, domain_text
from .composed import KINDS
from .docstrings import WIDTH, as_defined, docstring, in_words
from .python_printer import NOTICE, PythonPrinter, import_lines

_USAGE = "Each function builds a formula; its decorator turns it into an evaluator of arrays."
_FORMS = {
    "generator": "φ(t)",
    "pickands": "A(t)",
    "conditional_cdf": "P(V ≤ v | U = u)",
    "sf": "1 - F(x)",
    "pdf": "f(x)",
}
_NOT_EVALUATORS = {"formula", "with_backend", "derivatives", "split", "rotated"}


@lru_cache(maxsize=64)
def writer_for(definition: CopulaDefinition | MarginDefinition) -> RecipeWriter:
    """What derives a family's recipes."""
    return CopulaWriter(definition) if isinstance(definition, CopulaDefinition) else MarginWriter(definition)


def recipe_source(writer: RecipeWriter, name: str) -> str:
    """Code that adds one recipe to `recipes`; empty if the family has none of that name."""
    if (function := writer.function(name)) is None:
        return ""
    printer = PythonPrinter(writer.stabiliser.parameters)
    body = printer.function(replace(function, is_public=False), "")
    return "\n".join([*import_lines(printer.imports()), body])


def family_module(definition: CopulaDefinition | MarginDefinition) -> str:
    """The whole module of a copula or a margin."""
    writer, is_copula = writer_for(definition), isinstance(definition, CopulaDefinition)
    functions = [function for name in writer.recipes if (function := writer.function(name))]
    traits = {name: writer.or_refusal("structure", find) for name, find in writer.traits().items()}
    traits = {name: holds for name, holds in traits.items() if holds != usual_trait(name, traits)}
    owner, law, left = ("copula", "Copula", "C(u, v)") if is_copula else ("margin", "ComposedMargin", "F(x)")
    words = f"The {definition.name} {owner}.\n\n{_FORMS.get(definition.form, left)} = {{}}"
    summary = words.format(as_defined(definition.formula))
    setup = [_recipes(definition.name, definition.parameters, traits), f"{owner} = {law}(recipes)"]
    return _module(
        summary, Copula if is_copula else Margin, owner, setup, functions, writer.stabiliser, writer.domain
    )


def model_module(name: str, definition: ModelDefinition, shared: Sequence[str]) -> str:
    """The module of a model."""
    stabiliser, formulas = Stabiliser(definition.parameters), model_formulas(definition)
    functions = list(model_functions(definition, formulas, stabiliser))
    parts: dict[str, CopulaDefinition | MarginDefinition] = {
        "copula": definition.copula,
        "strength": definition.strength,
        "stress": definition.stress,
    }
    rotated = f" rotated by {definition.rotation}" if definition.rotation else ""
    summary = f"Strength {parts['strength'].name} and stress {parts['stress'].name}, "
    summary += f"joined by the {parts['copula'].name} copula{rotated}.\n\n"
    setup = [_recipes(name, definition.parameters, {})]
    words, domain = "R = {}\n\nP(X ≤ x, Y ≤ y) = {}\n\nf(x, y) = {}", presented(formulas).ranges
    summary += in_words(Description(words, formulas.reliability, formulas.cdf, formulas.pdf), domain)
    imports = [f"from ..copulas.{parts['copula'].name} import copula"]
    imports += sorted(f"from ..margins.{parts[p].name} import margin as {p}" for p in ("strength", "stress"))
    copula = f"copula.rotated({definition.rotation})" if definition.rotation else "copula"
    tied = f", shared=[{', '.join(map(_quoted, shared))}]" if shared else ""
    setup.append(f"model = ComposedJoint({copula}, strength, stress{tied}, recipes=recipes)")
    return _module(summary, Joint, "model", setup, functions, stabiliser, domain, imports)


def _quoted(name: str) -> str:
    assert name.isidentifier(), "names were checked when they were declared"
    return f'"{name}"'


def _recipes(name: str, parameters: Iterable[Parameter], traits: Mapping[str, bool]) -> str:
    domains = [f'{_quoted(p.name)}: "{domain_text(p)}"' for p in parameters]
    arguments = [
        "__name__",
        _quoted(name),
        f"{{{', '.join(domains)}}}",
        *(f"{k}={v}" for k, v in traits.items()),
    ]
    if len(line := f"recipes = Recipes({', '.join(arguments)})") <= WIDTH:
        return line
    if len(arguments[2]) > WIDTH - 5:
        arguments[2] = "{\n" + "".join(f"        {domain},\n" for domain in domains) + "    }"
    return "recipes = Recipes(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"


def _module(
    summary: str,
    kind: type[Law],
    owner: str,
    setup: list[str],
    functions: list[Recipe],
    stabiliser: Stabiliser,
    domain: Domain,
    other_imports: Sequence[str] = (),
) -> str:
    printer = PythonPrinter(stabiliser.parameters)
    bodies = [printer.function(f, owner, in_words(f.description, domain)) for f in functions]
    needs = {**printer.imports(), "terms.recipes": ["Recipes"]}
    offered, home = (
        {n for n in dir(kind) if n[0] != "_" and callable(getattr(kind, n))},
        kind.__name__.lower(),
    )
    if home in KINDS:
        offered |= set(public(KINDS[home].table))
        other_imports = [f"from ..composed.{home} import Composed{kind.__name__}", *other_imports]
    else:
        needs[f"laws.{home}"] = [kind.__name__]
    names = sorted(offered - _NOT_EVALUATORS - {function.name for function in functions})
    aliases = ["# Composed from the formulas above, by the chain rule, root finding or quadrature."]
    aliases += [f"{name} = {owner}.{name}" for name in names]
    head = docstring(f"{summary}\n\n{NOTICE}\n{_USAGE}" if functions else f"{summary}\n\n{NOTICE}", "")
    top = "\n\n".join([head, "\n".join([*import_lines(needs), *other_imports]), "\n".join(setup)]) + "\n"
    return "\n\n".join([top, *bodies, "\n".join(aliases) + "\n"])
