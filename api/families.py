"""Copulas and margins by name: the catalogue's, and those that users define."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .family_cache.recipes import DerivedRecipes, derived_recipes
from .generated.composed.margin import ComposedMargin
from .numeric.laws import copula as numeric_copula
from .numeric.laws import margin as numeric_margin
from .numeric.terms.domain import suggest
from .numeric.terms.frozen import FrozenRecipes, is_frozen
from .numeric.terms.recipes import Recipes
from .symbolic.families.blueprint import TRANSFORMATIONS, Blueprint, Kind
from .symbolic.families.catalogue import COMMON, COPULAS, ENTRIES, MARGINS

if TYPE_CHECKING:
    from .inference.results.copula_fit import CopulaFit
    from .symbolic.families.definitions import CopulaDefinition, MarginDefinition
    from .symbolic.printing.presented import Presented

_defined: dict[Kind, dict[str, Recipes]] = {"copula": {}, "margin": {}}


class Copula(numeric_copula.Copula):
    """A copula's evaluators, with its definition and its formulas in SymPy."""

    @property
    def definition(self) -> CopulaDefinition:
        """The formula and the parameter domains that everything else is derived from."""
        return self.recipes.definition or COPULAS[self.name]

    @property
    def formulas(self) -> Presented:
        """Every quantity as a SymPy expression, derived when it is first asked for."""
        from .symbolic.derivations.copula import copula_formulas
        from .symbolic.printing.presented import presented

        return presented(copula_formulas(self.definition, self.rotation))

    def _repr_latex_(self) -> str:
        from .symbolic.derivations.display import definition_latex

        return definition_latex(self.definition, self.rotation)

    def fit(self, u: Any, v: Any) -> CopulaFit:
        """The parameters of greatest likelihood for points inside the unit square, such as scaled ranks."""
        from .inference.results.copula_fit import fit_copula

        return fit_copula(self, u, v)


class Margin(ComposedMargin):
    """A margin's evaluators, with its definition and its formulas in SymPy."""

    @property
    def definition(self) -> MarginDefinition:
        """The formula, the support and the parameter domains that everything else is derived from."""
        if isinstance(self.recipes, FrozenRecipes):
            raise ValueError(f"{self.name} has no formula to derive from: write it with define_margin")
        return self.recipes.definition or MARGINS[self.name]

    @property
    def formulas(self) -> Presented:
        """Every quantity as a SymPy expression, derived when it is first asked for."""
        from .symbolic.derivations.margin import margin_formulas
        from .symbolic.printing.presented import presented

        return presented(margin_formulas(self.definition))

    def _repr_latex_(self) -> str | None:
        from .symbolic.derivations.display import definition_latex

        return None if isinstance(self.recipes, FrozenRecipes) else definition_latex(self.definition)


@cache
def generated_names(kind: str) -> list[str]:
    """The modules in one folder of `generated`."""
    folder = Path(import_module(f".generated.{kind}s", __package__).__path__[0])
    return sorted(path.stem for path in folder.glob("[a-z]*.py"))


def generated_recipes(kind: str, name: str) -> Recipes:
    """The recipes of a module of `generated`."""
    recipes: Recipes = import_module(f".generated.{kind}s.{name}", __package__).recipes
    return recipes


def copula_names() -> list[str]:
    """The catalogue's copulas, then those defined since."""
    return _names("copula")


def margin_names() -> list[str]:
    """The catalogue's margins, then those defined since."""
    return _names("margin")


def _names(kind: Kind) -> list[str]:
    return list(dict.fromkeys([*sorted(ENTRIES[kind]), *_defined[kind]]))


def defined_names(kind: Kind) -> list[str]:
    """The families that the user has defined."""
    return list(_defined[kind])


def domains(kind: Kind, name: str) -> dict[str, str]:
    """A family's parameters and their domains, with nothing derived."""
    if name in _defined[kind] or name in COMMON[kind]:
        return {parameter: str(domain) for parameter, domain in _find(kind, name).parameters.items()}
    return dict(ENTRIES[kind][name]["parameters"])


def _find(kind: Kind, family: object) -> Recipes:
    if isinstance(family, numeric_copula.Copula if kind == "copula" else numeric_margin.Margin):
        return family.recipes
    if kind == "margin" and is_frozen(family):
        return FrozenRecipes(family)
    if not isinstance(family, str):
        raise ValueError(f"a {kind} is a name or the result of define_{kind}, not {family!r:.80}")
    if family in _defined[kind]:
        return _defined[kind][family]
    return built_in(kind, family)


def built_in(kind: Kind, family: str) -> Recipes:
    """A family of the catalogue, even if the user has taken its name."""
    if family in COMMON[kind]:
        return generated_recipes(kind, family)
    if family in ENTRIES[kind]:
        return derived_recipes(Blueprint(kind, family, ENTRIES[kind][family]))
    raise ValueError(f"unknown {kind} {family!r}; {suggest(family, _names(kind))}")


def family_named(name: str) -> Copula | Margin:
    """A copula or a margin. `copulas/NAME` and `margins/NAME` tell apart two that share a name.

    Otherwise the user's family comes first, and then the one with a module.
    """
    folder, _, bare = name.rpartition("/")
    kinds: list[Kind] = [kind for kind in ENTRIES if folder in ("", f"{kind}s")]
    for table in (_defined, COMMON, ENTRIES):
        found = [kind for kind in kinds if bare in table[kind]]
        if len(found) > 1:
            raise ValueError(
                f"{name!r} names both a copula and a margin: give copulas/{name} or margins/{name}"
            )
        if found:
            return copula(bare) if found == ["copula"] else margin(bare)
    raise ValueError(f"unknown family {name!r}; {suggest(name, [*copula_names(), *margin_names()])}")


def copula(
    family: str | numeric_copula.Copula, *, rotation: int | None = None, backend: str = "auto"
) -> Copula:
    """A copula by name. Rotation 90 is the law of (1 - U, V), 270 of (U, 1 - V), 180 of both."""
    if rotation is None:
        rotation = family.rotation if isinstance(family, numeric_copula.Copula) else 0
    return Copula(_find("copula", family), rotation, backend)


def margin(family: str | numeric_margin.Margin | Any, *, backend: str = "auto") -> Margin:
    """A margin by name, or with known parameters from a frozen scipy.stats distribution."""
    return Margin(_find("margin", family), backend)


def define_copula(
    name: str,
    *,
    cdf: Any = None,
    generator: Any = None,
    pickands: Any = None,
    conditional_cdf: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    mixture: Any = None,
    khoudraji: Any = None,
    outer_power: Any = None,
) -> Copula:
    """A new copula from one formula, as text or SymPy; afterwards its name works like a built-in one.

    Give C(u, v), an Archimedean generator φ(t), a Pickands function A(t) with t = log v / log uv, or
    P(V ≤ v | U = u). `parameters` maps names to intervals such as "[-1, 1]" or "[0, 1 - a]".
    Or build on other copulas: a `mixture` of several, `khoudraji`'s asymmetrisation of one or two, or the
    `outer_power` of a generator.
    """
    forms = {"cdf": cdf, "generator": generator, "pickands": pickands, "conditional_cdf": conditional_cdf}
    built = {"mixture": mixture, "khoudraji": khoudraji, "outer_power": outer_power}
    return Copula(define("copula", name, forms | built | {"parameters": parameters}))


def define_margin(
    name: str,
    *,
    cdf: Any = None,
    sf: Any = None,
    pdf: Any = None,
    support: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    mixture: Any = None,
    shifted: Any = None,
    truncated: Any = None,
    exponentiated: Any = None,
) -> Margin:
    """A new margin from its distribution function, survival function or density in x.

    `support` is an interval, by default "(0, inf)", or inequalities such as "1 + xi*x > 0". Or build on
    other margins: a `mixture` of several, or one `shifted`, `exponentiated`, or `truncated` to `support`.
    """
    forms = {"cdf": cdf, "sf": sf, "pdf": pdf, "support": support, "parameters": parameters}
    built = {"mixture": mixture, "shifted": shifted, "truncated": truncated, "exponentiated": exponentiated}
    return Margin(define("margin", name, forms | built))


def define(kind: Kind, name: str, keywords: Mapping[str, Any]) -> Recipes:
    """Checks a family, and makes its name known."""
    _defined[kind][name] = recipes = checked(kind, name, keywords)
    return recipes


def checked(kind: Kind, name: str, keywords: Mapping[str, Any]) -> Recipes:
    """A family whose definition and evaluators have been checked, now or as the cache says."""
    given = {key: keywords[key] for key in sorted(keywords) if keywords[key] is not None}
    for way in set(given) & set(TRANSFORMATIONS[kind]):
        listed = given[way] if isinstance(given[way], list | tuple) else [given[way]]
        given[way] = [_part(kind, family) for family in listed]
    copied = {key: dict(value) if isinstance(value, Mapping) else value for key, value in given.items()}
    recipes = derived_recipes(Blueprint(kind, name, copied))
    recipes.text("accepted", partial(_check_family, recipes))
    return recipes


def _part(kind: Kind, family: Any) -> tuple[Blueprint, int]:
    """A family that another is built on, and its rotation, which a name may give as in "clayton:180"."""
    if kind == "copula" and isinstance(family, str) and (rotated := re.fullmatch(r"(.*):(\d+)", family)):
        family = copula(rotated[1], rotation=int(rotated[2]))
    law = copula(family) if kind == "copula" else margin(family)
    if isinstance(law.recipes, DerivedRecipes):
        blueprint = law.recipes.blueprint
    elif law.recipes.identity or isinstance(law.recipes, FrozenRecipes):
        blueprint = Blueprint(kind, law.name, {"definition": law.definition})
    else:
        blueprint = Blueprint(kind, law.name, ENTRIES[kind][law.name])
    return blueprint, getattr(law, "rotation", 0)


def _check_family(recipes: DerivedRecipes) -> str:
    """Raises ValueError unless the family and its evaluators are valid. The cache keeps the result."""
    from .codegen.accuracy.new_family import examine
    from .symbolic.families.definitions import CopulaDefinition
    from .symbolic.families.validity import check_copula, check_margin

    definition, or_refusal = recipes.definition, recipes.writer.or_refusal
    if isinstance(definition, CopulaDefinition):
        or_refusal("validity", partial(check_copula, definition), ValueError)
        law: Copula | Margin = Copula(recipes, backend="numpy")
    else:
        or_refusal("validity", partial(check_margin, definition), ValueError)
        law = Margin(recipes, backend="numpy")
    or_refusal("evaluators", partial(examine, law, definition), ValueError)
    return "yes"


def recipes_of(definition: CopulaDefinition | MarginDefinition) -> Recipes:
    """The evaluators of a definition: the checked-in ones for a common family, else derived as needed."""
    from .symbolic.families.definitions import CopulaDefinition

    kind: Kind = "copula" if isinstance(definition, CopulaDefinition) else "margin"
    catalogue = COPULAS if kind == "copula" else MARGINS
    if definition.name in COMMON[kind] and catalogue[definition.name] == definition:
        return generated_recipes(kind, definition.name)
    return derived_recipes(Blueprint(kind, definition.name, {"definition": definition}))
