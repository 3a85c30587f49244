"""What the printers of the three languages share: the order of a file, its expressions and its long lines."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import ClassVar

from ....numeric.formulas.graph import CONSTANT, NEGATE, VARIABLE, Node, walk
from ....numeric.host.lazy import cached_property
from ..formulas.form import HELPERS, Call, Contents, Function, Item
from ..formulas.tidying import with_signs_inside
from ..formulas.vocabulary import PRIMITIVE, VOCABULARY
from .naming import Body

WIDTH = 120
NEAR_A_LIMIT = "the formula is 0/0 there, and loses digits nearby"
Text = tuple[str, int]  # with how tightly it binds
CHOICE, UNARY, ATOM = 0, 7, 9
_BINDING = {"|": 1, "&": 2, "<": 3, "<=": 3, "==": 3, "+": 4, "-": 4, "*": 5, "/": 5, "**": 8}
_WORD = re.compile(r"[A-Za-z]\w*")
_BREAKS = ((",",), ("?", ":"), ("|", "||"), ("&", "&&"), ("+", "-"), ("*", "/", "<", "<=", ">", ">="))


class Printer:
    """A language is a table of its own functions, a file of helpers, and the layout of a function."""

    language: ClassVar[str]
    helper_file: ClassVar[str]
    natives: ClassVar[Mapping[str, str]]
    operators: ClassVar[Mapping[str, str]] = {}
    keywords: ClassVar[frozenset[str]]
    private: ClassVar[str]  # what the name of a private function starts with
    indent: ClassVar[str]
    breaks_after_operators: ClassVar[bool] = False
    breaks_outside_brackets: ClassVar[bool] = True
    can_index: ClassVar[bool] = True

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.functions: list[Function] = []
        self.helpers: dict[str, str] = {}  # in the order in which C must see them
        self.lacking: list[str] = []
        self._bodies: dict[Function, Body] = {}
        self.native_words: set[str] = set()
        for function in contents.functions:
            self._add(function)
        self.names: dict[Function, str] = {}
        taken = {self.private + name for name in self.helpers} | self.native_words | self.keywords
        for function in sorted(self.functions, key=lambda f: (not f.quantity, f.section != HELPERS)):
            name = self.public_name(function) if function.quantity else self.private + function.name
            while name in taken and not function.quantity and function.section != HELPERS:
                name += "_"
            self.names[function] = name
            taken.add(name)
        self.called = {call.function for function in self.functions for call in function.calls()}
        self.reserved = taken - {self.names[f] for f in self.functions if f.quantity and f not in self.called}

    def public_name(self, function: Function) -> str:
        return function.name

    def source(self, header: str) -> str:
        raise NotImplementedError

    @cached_property
    def _helper_texts(self) -> dict[str, str]:
        text = self.contents.rule.filled_in(Path(__file__).with_name(self.helper_file).read_text("utf-8"))
        pieces = re.split(r"^== (\w+)\n", text, flags=re.MULTILINE)[1:]
        texts = {name: body.strip("\n") for name, body in zip(pieces[::2], pieces[1::2], strict=True)}
        return texts | self.shared_helpers()

    def shared_helpers(self) -> dict[str, str]:
        """Helpers that come from elsewhere than the language's own file."""
        return {}

    def _add(self, function: Function) -> None:
        """Enters a function after all that it needs."""
        if function in self.functions:
            return
        for node in function.nodes():
            self.need_operation(node)
        if function.interpolations:
            self.need("interpolated")
        self.functions.append(function)
        if function.section == HELPERS:
            self.helpers[function.name] = ""

    def need_operation(self, node: Node) -> None:
        operation = node.operation
        if isinstance(operation, Call) and operation.function.section != HELPERS:
            self._add(operation.function)
            if operation.solver:
                self.need(operation.solver)
        elif not (operation in (VARIABLE, CONSTANT, NEGATE) or isinstance(operation, Item)):
            self.need(operation.name)

    def need_domains(self) -> None:
        if parameters := list(self.contents.domains):
            for node in walk([self.contents.holds(parameters)]):
                self.need_operation(node)

    def need(self, name: str) -> None:
        """Adds the function of this name to the file, or notes that the language lacks it."""
        if name in self.natives:
            self.native_words |= set(_WORD.findall(self.natives[name]))
        elif name in self.helpers or name in _BINDING or name == "rough":
            return
        elif text := self._helper_texts.get(name):
            for word in re.findall(rf"(?<![\w.]){re.escape(self.private)}(\w+)\(", text):
                if word != name and (word in self._helper_texts or word in VOCABULARY):
                    self.need(word)
            self.helpers[name] = text
        elif name in VOCABULARY and name not in PRIMITIVE:
            self._add(VOCABULARY[name])
        else:
            self.lacking.append(name)

    def sections(self) -> dict[str, list[Function]]:
        """The file's own functions under their headings."""
        found = {title: [f for f in self.functions if f.section == title] for title in self.contents.sections}
        return {title: functions for title, functions in found.items() if functions}

    def helper_blocks(self, skip: Iterable[str] = ()) -> list[str]:
        return [
            text or self.function(VOCABULARY[name]) for name, text in self.helpers.items() if name not in skip
        ]

    def function(self, function: Function) -> str:
        raise NotImplementedError

    def body(self, function: Function) -> Body:
        # A point, such as Blomqvist's beta, must not pass for a parameter that the function does not take.
        others = {node.label for node in self.contents.domains if node not in function.parameters}
        clashes = others & {point.label for point in function.points if function.quantity}
        if function not in self._bodies:
            self._bodies[function] = Body(function, self.reserved | clashes, self.can_index)
        return self._bodies[function].copy()

    def parameter_names(self) -> dict[str, str]:
        """Each parameter's name in the file, which differs only where the language has taken it."""
        nodes = tuple(self.contents.domains)
        body = self.body(Function("", (), nodes, {}, ""))
        return {node.label: name.label for node, name in zip(nodes, body.parameters, strict=True)}

    def text(self, node: Node) -> str:
        return self.expression(with_signs_inside(node))[0]

    def listed(self, nodes: Iterable[Node]) -> str:
        return ", ".join(map(self.text, nodes))

    def expression(self, node: Node) -> Text:
        operation, name = node.operation, node.operation.name
        if operation is VARIABLE:
            return node.label, ATOM
        if operation is CONSTANT:
            return self.constant(node.label)
        parts = list(map(self.expression, node.arguments))
        if name == "rough":
            return parts[0]
        if isinstance(operation, Item):
            call = node.arguments[0].operation
            assert isinstance(call, Call)
            return parts[0][0] + self.index(operation.index, list(call.function.results)), ATOM
        if operation is NEGATE:
            product = _BINDING["*"]
            return "-" + bracketed(parts[0], product), product if parts[0][1] == product else UNARY
        if isinstance(operation, Call) and operation.function.section != HELPERS:
            return self.call(operation, [text for text, _ in parts]), ATOM
        if name in self.natives:
            return self.native(name, node, parts)
        if name in _BINDING:
            return self._binary(node, *parts)
        return f"{self.private}{name}({', '.join(text for text, _ in parts)})", ATOM

    def index(self, place: int, names: list[str]) -> str:
        """What takes one result from a call."""
        return f"[{place}]"

    def native(self, name: str, node: Node, parts: list[Text]) -> Text:
        return self.natives[name].format(*(text for text, _ in parts)), ATOM

    def call(self, call: Call, arguments: list[str]) -> str:
        name = self.names[call.function]
        if call.solver:
            name, arguments = self.private + call.solver, [name, *arguments]
        return f"{name}({', '.join(arguments)})"

    def _binary(self, node: Node, left: Text, right: Text) -> Text:
        name, binding = node.operation.name, _BINDING[node.operation.name]
        first, second = node.arguments
        if name in ("<", "<=") and _rank(first) < _rank(second):
            name, left, right = name.replace("<", ">"), right, left
        if name in ("+", "-") and second.operation is CONSTANT and right[0].startswith("-"):
            name, right = "-" if name == "+" else "+", self.constant(-second.label)
        if name in ("&", "|"):
            sides = (
                self.operand_of_logic(part, side.operation.name == name)
                for part, side in ((left, first), (right, second))
            )
            return f" {self.operators.get(name, name)} ".join(sides), binding
        # Sums do not associate in floating point, so the right side keeps its brackets.
        is_loose = name == "*" and (second.operation.name == "*" or first.operation is CONSTANT)
        left_text = bracketed(left, binding + 1 if name == "**" else binding)
        right_text = bracketed(right, UNARY if name == "**" else binding if is_loose else binding + 1)
        symbol = self.operators.get(name, name)
        is_tight = name == "**" and (symbol == "^" or (_WORD.fullmatch(left_text) and right[1] >= UNARY))
        return (
            f"{left_text}{symbol}{right_text}" if is_tight else f"{left_text} {symbol} {right_text}",
            binding,
        )

    def operand_of_logic(self, part: Text, is_same: bool) -> str:
        return part[0] if is_same else bracketed(part, _BINDING["<"])

    def constant(self, value: Fraction | float) -> Text:
        if value < 0:
            text, binding = self.constant(-value)
            return f"-{text}", min(binding, UNARY)
        if isinstance(value, float):
            return self.natives["nan" if value != value else "inf"], ATOM
        if value.denominator == 1 and value < 2**31:
            return str(value), ATOM
        decimal = repr(float(value))
        if len(decimal) > 12 and max(value.numerator, value.denominator) < 10**6:
            return self.fraction(value), _BINDING["/"]
        return re.sub(r"e(-?)\+?0*", r"e\1", decimal), ATOM

    def fraction(self, value: Fraction) -> str:
        return f"{value.numerator} / {value.denominator}"

    def wrapped(self, line: str, depth: int = 1, note: str = "") -> list[str]:
        """A statement in lines that break outside as many brackets as they can."""
        margin, lines, level = self.indent * depth, [], 0
        text = margin + line
        while len(text) > WIDTH and (found := self._break(text, level)):
            level, at = found
            lines.append(text[:at])
            text = margin + self.indent * max(1, min(level, 3)) + text[at + 1 :]
        if note and len(text) + len(note) + 2 <= WIDTH:  # the name must do alone where there is no room
            return [*lines, f"{text}  {note}"]
        return [*lines, text]

    def _break(self, text: str, level: int) -> tuple[int, int] | None:
        """The depth of brackets at the best space to break at, and its place."""
        places, start = [], len(text) - len(text.lstrip())
        for at, letter in enumerate(text):
            level += (letter in "([{") - (letter in ")]}")
            if letter != " " or at <= start + 2:
                continue
            before, after = text[:at].rpartition(" ")[2], text[at + 1 :].partition(" ")[0]
            sign = "," if before.endswith(",") else before if self.breaks_after_operators else after
            kind = next((rank for rank, signs in enumerate(_BREAKS) if sign in signs), None)
            if kind is not None and (level or self.breaks_outside_brackets):
                cost = (max(at - WIDTH, 0), at < 0.25 * WIDTH, level, kind, -at)
                places.append((cost, level, at))
        return min(places)[1:] if places else None


def _rank(side: Node) -> int:
    """Which side of a comparison reads better on the left."""
    return 0 if side.operation is CONSTANT else 2 if side.label in ("x", "q") else 1


def bracketed(part: Text, binding: int) -> str:
    return f"({part[0]})" if part[1] < binding else part[0]


def prose(text: str, width: int) -> list[str]:
    """Each line of `text`, wrapped under its own indent."""
    lines: list[str] = []
    for line in text.splitlines():
        hanging = " " * (len(line) - len(line.lstrip()) + 4) if line.startswith(" ") else ""
        lines += textwrap.wrap(
            line, width, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
        ) or [""]
    return lines


def under(banner: str, blocks: Sequence[str]) -> list[str]:
    """The blocks of a section, the first with the heading above it."""
    return [f"{banner}\n{blocks[0]}", *blocks[1:]] if blocks else []


def lines_of(blocks: Sequence[str]) -> str:
    return "\n\n".join(block for block in blocks if block) + "\n"
