"""The author's notation: reading what a paper prints, and writing our formulas as its author would."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

import sympy as sp

from ...symbolic.parser import (
    Formula,
    FormulaError,
    Function,
    Habit,
    Node,
    read_condition,
    read_latex,
    read_text,
    to_sympy,
)
from ...symbolic.parser.names import Names, spell
from ...symbolic.parser.substitution import substitute
from ...symbolic.symbols import U, V, X, Y
from .claim import Claim
from .quantities import LazyNames, Quantities
from .samples import SIZE
from .statement import Statement
from .values import Comparison

_OBSERVED = {"x_i": "x", "y_i": "y", "X_i": "x", "Y_i": "y"}


@dataclass(frozen=True)
class Entry:
    """A line of `symbols` or `where`: a name, its arguments if it is a function, and its meaning."""

    name: str
    arguments: tuple[str, ...]
    text: str

    @property
    def head(self) -> Node:
        """The left side, such as `A(theta, x)`."""
        arguments = tuple(Node("name", (), argument) for argument in self.arguments)
        return Node("call" if arguments else "name", arguments, self.name)


class Notation:
    """The names that a claim's printed side may use. `variables` are ours that it may use as they are."""

    def __init__(self, claim: Claim, quantities: Quantities, variables: set[sp.Symbol]) -> None:
        self.quantities = quantities
        self.symbols, self.where = _entries(claim, "symbols"), _entries(claim, "where")
        if both := sorted(self.symbols.keys() & self.where.keys()):
            raise ValueError(f"{both[0]} is under both symbols and where")
        self.entries = self.symbols | self.where
        self.declared = Names(self.entries)
        shared = variables | {X, Y, U, V} | {p.symbol for p in quantities.parameters}
        self.ours = {self.our_name(s): s for s in quantities.symbols.values() if s in shared}
        self.has_sample = SIZE in variables or any("total(" in e.text for e in self.symbols.values())
        self.meaning = cache(self._meaning)
        self.abbreviation = cache(self._abbreviation)

    def our_name(self, symbol: sp.Symbol) -> str:
        """Our name for a symbol, marked where the author uses it for something else."""
        return f"{symbol.name}_ours" if symbol.name in self.declared else str(symbol.name)

    def _meaning(self, name: str) -> sp.Expr:
        try:
            return self.quantities.read(self.symbols[name].text)
        except FormulaError as error:
            raise ValueError(f"symbols.{name}: {error}") from error

    def _abbreviation(self, name: str) -> Formula:
        text = self.where[name].text
        try:
            return self.read(text, latex=text.startswith("$"), local=self.where[name].arguments)
        except FormulaError as error:
            raise ValueError(f"where.{name}: {error}") from error

    def read(
        self, text: str, latex: bool = False, local: tuple[str, ...] = (), habits: Collection[Habit] = ()
    ) -> Formula:
        """A printed formula as it stands."""
        names, functions = self.scope({}, {}, ())
        if latex:
            return read_latex(text, [*names, *local], functions, habits=habits)
        return read_text(text, [*names, *local], functions)

    def statement(self, tree: Node) -> Statement:
        """A tree together with the abbreviations that it needs."""
        needed: dict[str, Node] = {}
        trees = [tree]
        for current in trees:
            for name in self.mentioned(current):
                if name in self.where and name not in needed:
                    needed[name] = self.abbreviation(name).tree
                    trees.append(needed[name])
        return Statement(tree, tuple((self.where[name].head, meaning) for name, meaning in needed.items()))

    def mentioned(self, tree: Node) -> Iterator[str]:
        """The author's names in a tree."""
        for node in tree.walk():
            if node.kind in ("name", "call") and (name := self.declared.find(node.text)):
                yield name

    def value(self, formula: Formula, where: Mapping[str, Node] | None = None) -> sp.Expr:
        """A printed formula in our symbols. `where` overrides the meaning of abbreviations."""
        return to_sympy(formula, *self.scope({}, where or {}, ()))

    def comparisons(self, text: str) -> tuple[Node, list[Comparison]]:
        """Comparisons in the author's symbols and our quantities, as written and in our symbols."""
        own, functions = self.scope({}, {}, ())
        variables = {name: partial(sp.S, symbol) for name, symbol in self.quantities.symbols.items()}
        names = LazyNames({**self.quantities.derived, **variables, **own.makers})
        functions = {name: f for name, f in self.quantities.functions.items() if name not in own} | functions

        def split(node: Node) -> Iterator[Comparison]:
            if node.kind == "all":
                for child in node.children:
                    yield from split(child)
            else:
                left, right = (to_sympy(Formula(text, side), names, functions) for side in node.children)
                yield Comparison(left, node.text, right)

        tree = read_condition(text, names, functions).tree
        return tree, list(split(tree))

    def scope(
        self, local: Mapping[str, sp.Expr], where: Mapping[str, Node], opened: tuple[str, ...]
    ) -> tuple[LazyNames, dict[str, Function]]:
        """The symbols and the functions, inside the abbreviations that have been `opened`."""

        def apply(name: str, *values: sp.Expr) -> sp.Expr:
            if name in self.symbols:
                return self._applied(self.symbols[name], values)
            if name in opened:
                raise ValueError(f"the abbreviation {name} is defined by itself")
            formula = self.abbreviation(name)
            arguments = {**local, **dict(zip(self.where[name].arguments, values, strict=True))}
            inner = self.scope(arguments, where, (*opened, name))
            try:
                return to_sympy(Formula(formula.source, where.get(name, formula.tree)), *inner)
            except FormulaError as error:
                raise ValueError(f"where.{name}: {error}") from error

        makers: dict[str, Callable[[], sp.Expr]] = {n: partial(sp.S, s) for n, s in self.ours.items()}
        makers |= {name: partial(apply, name) for name, e in self.entries.items() if not e.arguments}
        if self.has_sample:
            makers = {name: makers[plain] for name, plain in _OBSERVED.items() if plain in makers} | makers
        makers |= {name: partial(sp.S, value) for name, value in local.items()}
        functions = {
            name: Function(partial(apply, name), len(entry.arguments), len(entry.arguments))
            for name, entry in self.entries.items()
            if entry.arguments
        }
        return LazyNames(makers), functions

    def _applied(self, entry: Entry, values: tuple[sp.Expr, ...]) -> sp.Expr:
        ours = self.quantities.symbols
        if unknown := [name for name in entry.arguments if name not in ours]:
            raise ValueError(f"symbols.{entry.name}: its argument {unknown[0]} must be one of our variables")
        change = {ours[name]: value for name, value in zip(entry.arguments, values, strict=True)}
        return substitute(self.meaning(entry.name), change)

    def renamings(self) -> dict[sp.Symbol, str]:
        """What the author calls each symbol of ours, or our name for it."""
        names = {symbol: self.our_name(symbol) for symbol in self.quantities.symbols.values()}
        for name, entry in self.symbols.items():
            if entry.text in self.quantities.symbols and not entry.arguments:
                names[self.quantities.symbols[entry.text]] = name
        return names


def _entries(claim: Claim, table: str) -> dict[str, Entry]:
    entries = {}
    for key, text in claim.table(table).items():
        name, bracket, rest = key.partition("(")
        arguments = (
            tuple(spell(part.strip()) for part in rest.removesuffix(")").split(",")) if bracket else ()
        )
        entry = Entry(spell(name.strip()), arguments, text)
        if not all(word.isidentifier() for word in (entry.name, *arguments)):
            raise ValueError(f"{table} has the key {key!r}, but needs a name such as alpha_1 or A(theta, x)")
        entries[entry.name] = entry
    return entries
