"""What LaTeX adds to the grammar of plain text: fractions, roots, scripts, integrals, sums and cases."""

from .grammar import BRACKETS, Grammar, bare
from .tokens import Token
from .tree import Node
from .vocabulary import built_in

_BINDERS = {r"\int": "integral", r"\sum": "sum", r"\prod": "product"}
_STRUCTURES = (r"\frac", r"\sqrt", r"\binom", r"\begin{cases}", *_BINDERS)


class LatexGrammar(Grammar):
    """Reads one formula in LaTeX."""

    brackets = BRACKETS | {r"\{": r"\}"}

    def at_factor(self) -> bool:
        if self.next.kind == "number":  # as in θ 2^x
            return self.tokens[self.index + 1].text == "^" and self.tokens[self.index - 1].kind != "number"
        return super().at_factor() or self.at(*_STRUCTURES)

    def atom(self) -> Node:
        token = self.next
        if not self.at(*_STRUCTURES):
            node = super().atom()
            return node.children[0] if token.text == "{" else node
        self.take()
        with self.nested():
            match token.text:
                case r"\frac":
                    return Node("quotient", (self.script(), self.script()), "", token.position)
                case r"\binom":
                    return Node("call", (self.script(), self.script()), "binomial", token.position)
                case r"\sqrt":
                    return self.root(token)
                case r"\begin{cases}":
                    return self.cases(token)
            return self.big_operator(token)

    def exponent(self) -> Node:
        with self.nested():
            return self.script()

    def script(self) -> Node:
        """A group in braces or a single character, as TeX takes it: `\\frac12` is one half."""
        token = self.next
        if token.kind == "number" and len(token.text) > 1 and token.text[0] != ".":
            rest = Token("number", token.text[1:], token.position + 1)
            self.tokens[self.index : self.index + 1] = [token._replace(text=token.text[0]), rest]
        if token.text in self.symbols:
            return Node("name", (), self.take().text, token.position)
        return self.atom()

    def root(self, token: Token) -> Node:
        if not self.at("["):
            return Node("call", (self.script(),), "sqrt", token.position)
        exponent = Node("quotient", (Node("number", (), "1"), bare(self.atom())), "", token.position)
        return Node("power", (self.script(), exponent), "", token.position)

    def applied(self, token: Token, function: str) -> Node:
        if function != "log" or not self.accept("_"):
            return super().applied(token, function)
        base = self.exponent()
        return Node("call", (*self.call(token, function).children, base), function, token.position)

    def unbracketed_argument(self, function: Token) -> Node:
        if function.kind == "letter" or len(function.text) == 1:
            return super().unbracketed_argument(function)
        with self.nested():
            argument = self.power()
        if self.next.kind in ("name", "letter") and self.at_factor() and not self.at_function():
            raise self.error(f"it is unclear where the argument of {function.text} ends: add brackets")
        return argument

    def at_function(self) -> bool:
        return self.next.text not in self.symbols and built_in(self.next.text) is not None

    def big_operator(self, token: Token) -> Node:
        variable = low = high = None
        for _ in range(2):
            if self.accept("^"):
                high = self.script()
            elif self.accept("_"):
                variable, low = (None, self.script()) if token.text == r"\int" else self.index_start()
        if low is None or high is None:
            raise self.error(f"{token.text} needs both of its limits", token.position)
        if variable:
            body = self.product()
        else:
            body = self.enclosed(self.sum, bars=False)
            if not self.accept("d"):
                raise self.error("the integral has no differential such as dx", token.position)
            variable = self.variable()
        return Node("binder", (body, variable, low, high), _BINDERS[token.text], token.position)

    def index_start(self) -> tuple[Node, Node]:
        opening = self.next
        variable = self.variable() if self.accept("{") else None
        if variable is None or not self.accept("="):
            raise self.error("expected a lower limit such as {i=1}")
        low = self.sum()
        self.close(opening, "}")
        return variable, low

    def variable(self) -> Node:
        if self.next.kind not in ("name", "letter"):
            raise self.error("expected the name of a variable")
        return Node("name", (), self.next.text, self.take().position)

    def cases(self, opening: Token) -> Node:
        children = []
        while True:
            children.append(self.sum())
            self.close(opening, "&")
            self.accept("if")
            otherwise = self.accept("else")
            if not otherwise:
                children.append(self.condition())
            if not self.accept("\\\\") or otherwise or self.at(r"\end{cases}"):
                self.close(opening, r"\end{cases}")
                return Node("cases", tuple(children), "", opening.position)
