"""The names of a claim that is being read: the author's symbols, and what each stands for in ours."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar

from ....symbolic.parser import Node
from ....symbolic.parser.vocabulary import built_in
from ..meaning.heads import RANDOM, Head, NotUnderstood, call_node, name_node
from ..meaning.laws import Law, our_name
from ..meaning.settings import Setting

Option = TypeVar("Option")
Bound = frozenset[str]  # the names that the integrals and sums around a place bind
# Translates a part. It is told our variable in whose place that stands, and any more names that are bound.
Value = Callable[[Node, str, Bound], Node]

NOTHING: Bound = frozenset()

# The variables that a claim must declare, with their domains.
_NEW_VARIABLES = {"entropy_order": "(0, inf)", "t_1": "(0, 1)"}
_ENDS = re.compile(r"\((.*?), (?![^(]*\),)(.*)\)")


class Scope:
    """Collects a claim's tables, and what its verdict must say about the reading."""

    def __init__(self, setting: Setting, choice: int, reaches_below_zero: bool) -> None:
        self.setting, self.choice = setting, choice
        self.symbols: dict[str, str] = {}
        self.where: dict[str, str] = {}
        self.domains: dict[str, str] = {}
        self.variables: dict[str, str] = {}  # the author's, with ours
        self.guessed: list[str] = []
        self.unprinted: list[str] = []  # parameters whose absence may mean a special case
        self.assumed: list[str] = []
        self.readings: list[str] = []
        self.doubts: list[str] = []
        self.choices = 1  # how many usages there are to choose from
        self.derived = 0  # how often a quantity of a family has been met
        self.is_explicit = False  # whether some link is written without them
        self.spoken_of: set[str] = set()  # the families whose functions the links use
        self.is_free = True  # only the left side may bring new variables
        self.reaches_below_zero = reaches_below_zero  # whether an integral starts at −∞
        self.has_sample = False
        self._entries: dict[tuple[str, str, tuple[str, ...]], str] = {}

    def doubt(self, reason: str | Literal[False]) -> None:
        """Note why the reading is a guess, if there is a reason."""
        if reason:
            self.doubts.append(reason)

    def keys(self) -> dict[str, Any]:
        """The claim's keys, but for its equation."""
        setting = self.setting
        guessed = list(dict.fromkeys([*setting.guessed, *self.guessed]))
        said = [setting.reading or "as an identity", *self.readings]
        if guessed:
            said.append(f"no domain was found for {' or '.join(guessed)}")
        default_copula = "independence" if setting.y else ""
        keys = {
            "reading": "; ".join(dict.fromkeys(said)),
            "copula": setting.copula.name if setting.copula else default_copula,
            "strength": setting.x and setting.x.name,
            "stress": setting.y and setting.y.name,
            "rotation": str(setting.rotation or ""),
            "shared": list(setting.shared),
            "symbols": self.symbols | {name: setting.names[name] for name in self.unprinted},
            "where": self.where,
            "domains": self.domains,
            "assume": list(dict.fromkeys(self.assumed)),
            "guessed": guessed,
            "unprinted": self.unprinted,
            "where_finite": True,
            "doubt": next(iter(self.doubts), ""),
        }
        return {key: value for key, value in keys.items() if value}

    def pick(self, options: Sequence[Option]) -> Option:
        """The option that this reading takes, where authors' conventions differ."""
        self.choices = max(self.choices, len(options))
        return options[min(self.choice, len(options) - 1)]

    def parameter(self, name: str) -> Node:
        self.symbols[name] = self.setting.names[name]
        return name_node(name)

    def bind(self, name: str, ours: str, domain: str = "") -> Node:
        """Let a variable of the author's be one of ours, or a new one with the given domain."""
        if name not in self.variables:
            if ours in self.variables.values() and ours in ("x", "y", "u", "v", "w", "t"):
                raise NotUnderstood(f"it has two variables in the place of {ours}")
            self.variables[name] = self.symbols[name] = ours
            if domain or ours in _NEW_VARIABLES:
                self.domains[ours] = domain or _NEW_VARIABLES[ours]
        return name_node(name)

    def fresh(self, name: str) -> str:
        """A name that differs from those in use by more than its underscores."""
        if built_in(name) is not None:
            name += "_own"
        heads = (key.partition("(")[0] for key in (*self.symbols, *self.where, *self._entries.values()))
        taken = {used.replace("_", "") for used in (*heads, *self.setting.names)}
        candidates = (f"{name}_{k}" if k > 1 else name for k in range(1, 999))
        return next(new for new in candidates if new.replace("_", "") not in taken)

    def function(self, name: str, formula: str, variables: Sequence[str], *arguments: Node) -> Node:
        """A call of the quantity that has this formula in our `variables`."""
        self.derived += 1
        if not self.is_free:
            self.spoken_of |= set(re.findall(r"\b(strength|stress|copula)\.", formula))
        key = (name, formula, tuple(variables))
        if key not in self._entries:
            self._entries[key] = new = self.fresh(name)
            self.symbols[f"{new}({', '.join(variables)})" if variables else new] = formula
            self.domains |= {
                v: _NEW_VARIABLES[v] for v in variables if v in _NEW_VARIABLES and v not in self.domains
            }
        return call_node(self._entries[key], *arguments)

    def law(self, role: str) -> Law:
        law = {"strength": self.setting.x, "stress": self.setting.y, "copula": self.setting.copula}[role]
        if law is None:
            wanted = {"strength": "distribution", "stress": "second variable", "copula": "copula"}[role]
            raise NotUnderstood(f"no {wanted} is defined for it")
        return law

    def needs_pair(self) -> None:
        if not (self.setting.x and self.setting.y):
            raise NotUnderstood("no distributions of both X and Y are defined for it")

    def ends(self, role: str) -> tuple[str, str]:
        """The ends of a margin's support, in our names."""
        law = self.law(role)
        ours = dict(zip(map(our_name, law.parameters), self.setting.parameters(role), strict=True))
        text = re.sub(r"\w+", lambda word: ours.get(word[0], word[0]), law.table.get("support", "(0, inf)"))
        found = _ENDS.fullmatch(text)
        return (found[1], found[2]) if found else ("0", "inf")

    def of_margin(self, formula: str, role: str) -> str:
        """The formula of a `Concept`, for the strength or the stress."""
        low, high = self.ends(role)
        parts = {"X": "x" if role == "strength" else "y", "LOW": f"({low})", "HIGH": f"({high})"}
        return re.sub(r"\b(?:X|LOW|HIGH)\b", lambda part: parts[part[0]], formula).replace("@", role)

    def distribution(
        self, role: str, form: str, argument: Node, name: str = "", others: Sequence[Node] = ()
    ) -> Node:
        """The density, distribution function or survival function at a point, perhaps off the support."""
        (low, high), variable = self.ends(role), "x" if role == "strength" else "y"
        formula = f"{role}.{form}"
        is_inside = argument.kind == "name" and self.variables.get(argument.text) == variable
        if (
            not is_inside
            and (low, high) != ("-inf", "inf")
            and ((low, high) != ("0", "inf") or self.reaches_below_zero)
        ):
            below, above = {"pdf": (0, 0), "cdf": (0, 1), "sf": (1, 0)}[form]
            cases = []
            if low != "-inf":
                cases.append(f"{below}, {variable} <= {low}")
            if high != "inf":
                cases.append(f"{above}, {variable} >= {high}")
            formula = f"cases({', '.join(cases)}, {formula})"
        name = name or {"pdf": "f", "cdf": "F", "sf": "S"}[form] + f"_{variable.upper()}"
        parameters = self.setting.parameters(role) if others else []
        return self.function(name, formula, [variable, *parameters], argument, *others)

    def role_of_variable(self, name: str) -> str:
        """Whether a random variable is the strength, the stress, or one of the copula's."""
        x, y = self.setting.x, self.setting.y
        if name in ("U", "V", "U_1", "U_2") and self.setting.copula and not x:
            return "u" if name in ("U", "U_1") else "v"
        if x and y and name in ("X", "Y", "X_1", "X_2"):
            return "strength" if name in ("X", "X_1") else "stress"
        if x and not y and RANDOM.fullmatch(name):
            own = {x.variable.upper(), x.head.subscript, *(() if x.is_stress else ("X", "T"))}
            if name in own:
                return "strength"
        raise NotUnderstood(f"no distribution is defined for {name}")

    def role_of_function(self, head: Head) -> str:
        """Whether a function is the strength's or the stress's, by its subscript, letter or argument."""
        x, y, subscript = self.law("strength"), self.setting.y, head.subscript
        letter = head.letter.lower() if head.letter in "fFgG" else ""
        variable = head.variables[0].text[:1].lower() if head.variables else ""
        if y is None:
            own = (
                "",
                x.head.subscript,
                x.variable,
                x.variable.upper(),
                *x.parameters,
                *(() if x.is_stress else "XT"),
            )
            is_numbered = subscript in ("1", "2", "X", "Y", "x", "y") and (letter or subscript.isalpha())
            if (letter and letter != x.letter and x.head.letter in "fFgG") or (
                subscript not in own and is_numbered
            ):
                raise NotUnderstood(f"no distribution is defined for {head}")
            if subscript not in own and subscript.lower() not in x.words and head.variables:
                self.doubts.append(f"{head} may belong to another distribution")
            return "strength"
        if subscript in ("X", "x", "1", "X1") or subscript in ("Y", "y", "2", "X2"):
            return "strength" if subscript in ("X", "x", "1", "X1") else "stress"
        if (
            subscript
            and subscript in (x.head.subscript, y.head.subscript)
            and x.head.subscript != y.head.subscript
        ):
            return "strength" if subscript == x.head.subscript else "stress"
        if letter and (x.letter != y.letter or (x is y and letter != x.letter)):
            return "strength" if letter == x.letter else "stress"
        if not head.parameters and (x is y or variable not in ("x", "y")):
            self.doubts.append(f"it is unclear whether {head} belongs to X or to Y")
        return "stress" if variable == "y" else "strength"
