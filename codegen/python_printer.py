"""Prints formula graphs as the functions of a generated Python module."""

import keyword
import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ..numeric import elementary, graph, implicit, special
from ..numeric.graph import ALIAS, CONSTANT, NEGATE, VARIABLE, Node, walk

WIDTH = 110
_LONGEST_EXPRESSION = 70
_MODULES = {"elementary": elementary, "graph": graph, "implicit": implicit, "special": special}
_BINDING = {"<": 1, "<=": 1, "+": 2, "-": 2, "*": 3, "/": 3}
_UNARY, _ATOM = 4, 5
_TAKEN = re.compile(r"(t|a)\d+|(root|integral)_\d+|copula|margin|model|recipes|abs|Node|Probability")


@dataclass(frozen=True)
class Function:
    """One recipe: its points (name to type), its results, and the formula for its docstring."""

    name: str
    points: Mapping[str, str]
    results: Sequence[Node]
    formula: str
    is_public: bool = True
    takes_parameters: bool = True
    returns_tuple: bool = False


def docstring(text: str, indent: str) -> str:
    """`text` as a docstring; nothing in it can end the string."""
    lines = []
    for line in text.replace("\\", "\\\\").replace('"', "'").splitlines():
        margin = line[: len(line) - len(line.lstrip())] + "    " * (" = " in line)
        lines += textwrap.wrap(
            line, WIDTH - 8 - len(indent), subsequent_indent=margin, break_on_hyphens=False
        ) or [""]
    ending = f'\n{indent}"""' if len(lines) > 1 else '"""'
    return f'{indent}"""' + textwrap.indent("\n".join(lines), indent).lstrip() + ending


def _home(name: str) -> str | None:
    """The module of `numeric` that offers `name`."""
    for module in ("graph", "elementary", "implicit", "special"):
        if name in vars(_MODULES[module]):
            return module
    return None


def local_name(parameter: str) -> str:
    """A parameter's name as a Python variable that shadows nothing that generated code uses."""
    return (
        f"{parameter}_"
        if keyword.iskeyword(parameter) or _home(parameter) or _TAKEN.fullmatch(parameter)
        else parameter
    )


def _shown_arguments(node: Node) -> tuple[Node, ...]:
    if node is elementary.PI:
        return ()
    return node.arguments[1:] if node.operation is ALIAS and node.label else node.arguments


@dataclass
class PythonPrinter:
    """Prints functions, and remembers the names that they need imported."""

    parameters: Sequence[Node]
    used: set[str] = field(default_factory=set)
    _inner_functions: int = 0

    def imports(self) -> dict[str, list[str]]:
        """The names used so far, by module."""
        found: dict[str, list[str]] = {}
        for name in sorted(self.used, key=lambda name: (not name.isupper(), name[0].islower(), name.lower())):
            found.setdefault(_home(name) or "probability", []).append(name)
        return found

    def function(self, function: Function, owner: str) -> str:
        parameters = self.parameters if function.takes_parameters else ()
        names = {node: local_name(node.label) for node in parameters}
        arguments = [f"{name}: {kind}" for name, kind in function.points.items()]
        arguments += [f"{name}: Node" for name in names.values()]
        self.used |= {"Operand", *function.points.values(), *(["Node"] if names else [])}
        returned = "tuple[Operand, ...]" if function.returns_tuple else "Operand"
        header = f"def {function.name}({', '.join(arguments)}) -> {returned}:"
        if len(header) > WIDTH:
            header = (
                f"def {function.name}(\n" + "".join(f"    {a},\n" for a in arguments) + f") -> {returned}:"
            )
        decorator = f"@{owner}.formula" if function.is_public else "@recipes.add"
        body = self._body(function.results, names, "    ", function.returns_tuple)
        return "\n".join([decorator, header, docstring(function.formula, "    "), *body]) + "\n"

    def _body(
        self, results: Sequence[Node], inputs: Mapping[Node, str], indent: str, as_tuple: bool
    ) -> list[str]:
        nodes = walk(results, children=_shown_arguments)
        uses = Counter([*results, *(argument for node in nodes for argument in _shown_arguments(node))])
        printed: dict[Node, tuple[str, int]] = {node: (name, _ATOM) for node, name in inputs.items()}
        lines: list[str] = []

        def bind(node: Node) -> None:
            name = f"t{sum(line.startswith(indent + 't') for line in lines)}"
            lines.append(f"{indent}{name} = {printed[node][0]}")
            printed[node] = name, _ATOM

        for node in nodes:
            if node in printed:
                continue
            arguments = _shown_arguments(node)
            while sum(len(printed[argument][0]) for argument in arguments) > _LONGEST_EXPRESSION:
                longest = max(arguments, key=lambda argument: len(printed[argument][0]))
                if len(printed[longest][0]) < 8:
                    break
                bind(longest)
            printed[node] = self._expression(
                node, [printed[argument] for argument in arguments], lines, indent
            )
            trivial = not arguments or (
                node.operation is NEGATE and printed[arguments[0]][1] == _ATOM and "(" not in printed[node][0]
            )
            if uses[node] > 1 and not trivial and not printed[node][0].isidentifier():
                bind(node)
        while (
            len(results) > 1
            and sum(len(printed[result][0]) + 2 for result in results) > _LONGEST_EXPRESSION + 20
        ):
            longest = max(results, key=lambda result: len(printed[result][0]))
            if len(printed[longest][0]) < 5:
                break
            bind(longest)
        values = ", ".join(printed[result][0] for result in results)
        return [*lines, f"{indent}return {f'({values},)' if as_tuple and len(results) == 1 else values}"]

    def _name(self, name: str) -> str:
        if name != "abs":
            self.used.add(name)
        return name

    def _expression(
        self, node: Node, parts: list[tuple[str, int]], lines: list[str], indent: str
    ) -> tuple[str, int]:
        operation, texts = node.operation, [text for text, _ in parts]
        if node is elementary.PI:
            return self._name("PI"), _ATOM
        if operation is VARIABLE:
            return node.label, _ATOM
        if operation is CONSTANT:
            return self._constant(node.label)
        if operation is ALIAS and not node.label:
            return parts[0]
        if operation is NEGATE:
            if texts[0].startswith("-"):
                return f"-({texts[0]})", _UNARY
            product = _BINDING["*"]
            return "-" + _bracket(parts[0], product), product if parts[0][1] == product else _UNARY
        if operation.name == "+" and node.arguments[1].operation is CONSTANT and texts[1].startswith("-"):
            return f"{texts[0]} - {texts[1][1:]}", _BINDING["+"]
        if operation.name in ("<", "<=") and node.arguments[0].operation is CONSTANT:
            return f"{texts[1]} {operation.name.replace('<', '>')} {texts[0]}", _BINDING["<"]
        if binding := _BINDING.get(operation.name):
            # Floating-point sums and products do not associate, so the right side keeps its brackets.
            return (
                f"{_bracket(parts[0], binding)} {operation.name} {_bracket(parts[1], binding + 1)}",
                binding,
            )
        if isinstance(operation, implicit.Root | implicit.Integral):
            self._inner_functions += 1
            name, inputs = f"{operation.name}_{self._inner_functions}", [implicit.Z, *operation.slots]
            signature = ", ".join(f"{slot.label}: {self._name('Node')}" for slot in inputs)
            body = self._body([operation.body], {}, indent + "    ", False)
            lines += ["", f"{indent}def {name}({signature}) -> Operand:", *body, ""]
            texts.insert(0, name)
        return f"{self._name(node.label or operation.name)}({', '.join(texts)})", _ATOM

    def _constant(self, value: Fraction | float) -> tuple[str, int]:
        if isinstance(value, float):
            name = self._name("NAN" if value != value else "INFINITY")
            return ("-" + name, _UNARY) if value < 0 else (name, _ATOM)
        if value.denominator == 1 or (value.denominator in (2, 4, 8) and abs(value) < 1000):
            return str(value if value.denominator == 1 else float(value)), _UNARY if value < 0 else _ATOM
        return f"{self._name('constant')}({value.numerator}, {value.denominator})", _ATOM


def _bracket(part: tuple[str, int], binding: int) -> str:
    return f"({part[0]})" if part[1] < binding else part[0]
