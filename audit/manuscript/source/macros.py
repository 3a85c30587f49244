"""Expanding the author's macros and following \\input, within limits that end any recursion."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from .files import Files, Token

_DEEPEST = 60
_MOST_TOKENS = 500_000  # that macros may produce
_FROZEN = -1  # the depth of a command that keeps the meaning which it had before any redefinition
# Styles redefine these, but to us they keep their usual meaning.
_KEPT = {
    f"\\{name}"
    for name in (
        *("begin", "end", "section", "subsection", "subsubsection", "paragraph", "chapter", "label", "tag"),
        *("ref", "eqref", "cite", "item", "caption", "maketitle", "title", "left", "right", "[", "]"),
    )
}


class _Macro(NamedTuple):
    body: list[Token]
    arity: int = 0
    default: list[Token] | None = None  # of a first argument that is optional


class Expander:
    """Iterates over a manuscript's tokens, with the author's definitions applied and left out."""

    def __init__(self, files: Files) -> None:
        self.files = files
        self.macros: dict[str, _Macro] = {}
        self.stack: list[Token] = []  # the next token is the last
        self.open_files: list[tuple[Path, int]] = []  # each with the height of the stack below it
        self.produced = 0
        self.commands: dict[str, Callable[[Token], None]] = {
            **dict.fromkeys((r"\newcommand", r"\renewcommand", r"\providecommand"), self.new_command),
            **dict.fromkeys((r"\DeclareRobustCommand",), self.new_command),
            **dict.fromkeys((r"\def", r"\gdef", r"\edef"), self.definition),
            **dict.fromkeys((r"\newenvironment", r"\renewenvironment"), self.new_environment),
            r"\DeclareMathOperator": self.operator,
            r"\DeclarePairedDelimiter": self.delimiters,
            r"\let": self.alias,
            r"\iffalse": self.skip_conditional,
        }
        if not files.is_markdown:
            self.commands |= dict.fromkeys(
                (r"\input", r"\include", r"\subfile", r"\usepackage"), self.include
            )

    def __iter__(self) -> Iterator[Token]:
        self.open(self.files.main)
        while self.stack:
            while self.open_files[-1][1] >= len(self.stack):
                self.open_files.pop()
            is_style = self.open_files[-1][0].suffix == ".sty"
            token = self.stack.pop()
            name = self.environment(token) or token.text
            if name in self.macros and token.depth != _FROZEN and not is_style:
                self.expand(name, token)
            elif name in self.commands:
                self.commands[name](token)
            elif not is_style:
                yield token

    def open(self, path: Path) -> None:
        if any(path == other for other, _ in self.open_files):
            raise ValueError(f"{path.name} includes itself, directly or through other files")
        self.open_files.append((path, len(self.stack)))
        # The space keeps the file open while its last command is carried out.
        self.stack += [Token(" ", "1"), *reversed(self.files.tokens(path))]

    def environment(self, token: Token) -> str:
        """The name of the macro for \\begin{…} or \\end{…}, if the author has defined it."""
        if token.text in (r"\begin", r"\end"):
            name = token.text + "".join(part.text for part in self.stack[:-4:-1])
            if name in self.macros:
                self.argument()
                return name
        return ""

    def peek(self) -> str:
        """The next token that is no space."""
        return next((token.text for token in self.stack[:-4:-1] if not token.text.isspace()), "")

    def take(self) -> Token:
        while self.stack and self.stack[-1].text.isspace():
            self.stack.pop()
        return self.stack.pop() if self.stack else Token("}", "")

    def accept(self, text: str) -> bool:
        return self.peek() == text and bool(self.take())

    def argument(self) -> list[Token]:
        first = self.take()
        if first.text == "{":
            return self.until("}")
        if first.text.isalpha() and first.text[1:]:
            self.stack.append(first._replace(text=first.text[1:]))
            return [first._replace(text=first.text[0])]
        return [first]

    def optional(self) -> list[Token] | None:
        return self.until("]") if self.accept("[") else None

    def until(self, closing: str) -> list[Token]:
        tokens: list[Token] = []
        depth = 0
        while self.stack and (depth or self.stack[-1].text != closing):
            tokens.append(self.stack.pop())
            depth += (tokens[-1].text == "{") - (tokens[-1].text == "}")
        del self.stack[-1:]
        return tokens

    def expand(self, name: str, token: Token) -> None:
        macro = self.macros[name]
        if macro.arity:
            self.accept("*")
        given = None if macro.default is None else self.optional()
        arguments = [] if macro.default is None else [macro.default if given is None else given]
        arguments += [self.argument() for _ in range(macro.arity - len(arguments))]
        for part in reversed(macro.body):
            if part.text[0] == "#" and part.text[1:].isdigit() and int(part.text[1:]) <= len(arguments):
                produced = arguments[int(part.text[1:]) - 1][::-1]
            else:
                produced = [
                    Token(part.text, token.line, _FROZEN if part.depth == _FROZEN else token.depth + 1)
                ]
            self.stack += produced
            self.produced += len(produced)
            if token.depth > _DEEPEST or self.produced > _MOST_TOKENS:
                raise ValueError(f"line {token.line}: the macro {name} is recursive, or expands without end")

    def define(self, name: str, macro: _Macro) -> None:
        if name not in _KEPT and name.startswith("\\") and name != r"\@":
            self.macros[name] = macro

    def name(self) -> str:
        self.accept("*")
        return _joined(self.argument())

    def signature(self) -> tuple[int, list[Token] | None]:
        count = _joined(self.optional() or [])
        return int(count) if count in tuple("123456789") else 0, self.optional()

    def new_command(self, token: Token) -> None:
        name, signature = self.name(), self.signature()
        macro = _Macro(self.argument(), *signature)
        if token.text != r"\providecommand" or name not in self.macros:
            self.define(name, macro)

    def new_environment(self, _: Token) -> None:
        name, signature = self.name(), self.signature()
        opening, closing = self.argument(), self.argument()
        if not any(token.text == r"\@" for token in opening):
            self.macros |= {
                rf"\begin{{{name}}}": _Macro(opening, *signature),
                rf"\end{{{name}}}": _Macro(closing),
            }

    def definition(self, _: Token) -> None:
        name, pattern = (
            self.take().text,
            [token.text for token in self.until("{") if not token.text.isspace()],
        )
        body = self.until("}")
        if pattern == [f"#{k + 1}" for k in range(len(pattern))]:
            self.define(name, _Macro(body, len(pattern)))

    def operator(self, token: Token) -> None:
        name = self.name()
        word = [
            part
            for part in self.argument()
            if part.text not in (r"\mathbb", r"\mathrm", r"\mathsf", "{", "}")
        ]
        opening, closing = (
            [token._replace(text=t) for t in texts] for texts in ((r"\operatorname", "{"), "}")
        )
        self.define(name, _Macro([*opening, *word, *closing]))

    def delimiters(self, token: Token) -> None:
        name = self.name()
        self.define(name, _Macro([*self.argument(), token._replace(text="#1"), *self.argument()], 1))

    def alias(self, _: Token) -> None:
        name = self.take().text
        self.accept("=")
        meaning = self.take()
        self.define(name, self.macros.get(meaning.text, _Macro([meaning._replace(depth=_FROZEN)])))

    def skip_conditional(self, _: Token) -> None:
        depth = 1
        while self.stack and depth:
            text = self.stack.pop().text
            is_conditional = text.startswith(r"\if") and text not in (r"\iff", r"\ifthenelse")
            depth += is_conditional - (text == r"\fi" or (text == r"\else" and depth == 1))

    def include(self, token: Token) -> None:
        self.optional()
        if self.peek() == "{":
            names = _joined(self.argument())
        else:
            names = self.take().text
            while self.stack and not self.stack[-1].text.isspace():
                names += self.stack.pop().text
        is_package = token.text == r"\usepackage"
        for name in names.split(",") if is_package else [names]:
            path = self.files.find(name.strip(), ".sty" if is_package else ".tex")
            if path and not (is_package and (path.suffix != ".sty" or path in self.files.paths)):
                self.open(path)
            elif not is_package:
                self.files.missing.append(name)


def _joined(tokens: list[Token]) -> str:
    return "".join(token.text for token in tokens).strip()
