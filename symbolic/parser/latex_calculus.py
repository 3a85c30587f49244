"""The operators of calculus in LaTeX: integrals, sums, products, derivatives, limits and evaluation bars."""

from collections.abc import Collection, Iterable

from .grammar import bare
from .latex_conditions import ConditionGrammar
from .latex_grammar import INFINITY, ONE, ZERO, Habit
from .names import Names
from .tokens import Token
from .tree import Node
from .vocabulary import CONSTANTS

_HIGHEST_DERIVATIVE = 6


class CalculusGrammar(ConditionGrammar):
    """Adds the operators that bind or name a variable."""

    def __init__(
        self,
        source: str,
        tokens: Iterable[Token],
        symbols: Names,
        functions: Names,
        habits: Collection[Habit],
    ) -> None:
        super().__init__(source, tokens, symbols, functions, habits)
        self.open_integrals = 0
        self.differentials: list[Node] = []  # met in a numerator, before their integral's end
        self.structures |= {
            **dict.fromkeys((r"\int", r"\iint"), self.integral),
            **dict.fromkeys((r"\sum", r"\prod"), self.series),
            r"\lim": self.limit,
            "search": self.search,
            r"\partial": self.slashed_derivative,
        }

    def at_differential(self) -> bool:
        if not self.open_integrals or self.next.text != "d" or self.peek().kind not in ("name", "letter"):
            return False
        after = self.peek(2)
        return "d" not in self.symbols or after.text in ("d", "+", "-", "}", ")", "]", "")

    def at_factor(self) -> bool:
        return not self.at_differential() and super().at_factor()

    def limits(self) -> tuple[Node | None, Node | None]:
        low = high = None
        for _ in range(2):
            if self.accept("^"):
                high = self.script()
            elif self.accept("_"):
                low = self.script()
        return low, high

    def integral(self, token: Token) -> Node:
        count = 1 + (
            token.text == r"\iint" or (self.at(r"\int") and self.over_square(1) and self.accept(r"\int"))
        )
        if length := self.over_square(0):
            self.index += length
            count, low, high = 2, ZERO, ONE
        else:
            start, end = self.limits()
            if start is None or end is None:
                raise self.error(f"{token.text} needs both of its limits", token.position)
            low, high = start, end
        self.open_integrals += count
        body = ONE if self.at_differential() else self.enclosed(self.integrand, bars=False)
        for _ in range(count):
            self.accept("*")
            if self.differentials:
                variable = self.differentials.pop()
            elif self.at_differential() and self.take():
                body, variable = self.measure(body)
            else:
                raise self.error("the integral has no differential such as dx", token.position)
            body = Node("binder", (body, variable, low, high), "integral", token.position)
        self.open_integrals -= count
        return body

    def integrand(self) -> Node:
        """It runs up to its differential, or ends with the fraction that holds that."""
        first = self.product()
        if self.differentials or not self.at("+", "-"):
            return first
        rest = self.sum()
        return Node("sum", (first, *(rest.children if rest.kind == "sum" else (rest,))), "", first.position)

    def over_square(self, ahead: int) -> int:
        """How many tokens say that the range is the unit square."""
        written = [token.text for token in self.tokens[self.index + ahead :][:16]]
        ranges = ("_{[0,1]^2}", "_{[0,1]^{2}}", "_{I^2}", "_{I^{2}}", "_{[0,1]*[0,1]}")
        return next((n for n in range(len(written) + 1) if "".join(written[:n]) in ranges), 0)

    def measure(self, body: Node) -> tuple[Node, Node]:
        """The integrand and the variable, after the d of dx or dF(x)."""
        if self.next.text not in self.functions or self.peek().text != "(":
            return body, self.variable()
        law = self.named(self.take())
        variables = [name for name in law.children if name.text not in self.symbols] or [law.children[0]]
        if len(law.children) > 1 and law.text[0] == "C":
            variables = self.of_copula(law)
            self.differentials.append(variables[1])
        density = Node("call", (law, *variables[: 1 + len(self.differentials)]), "diff", law.position)
        return Node("product", (Node("group", (body,), "()"), density)), variables[0]

    def of_copula(self, law: Node) -> list[Node]:
        raise self.error("an integral by dC needs the copula's singular part", law.position)

    def series(self, token: Token) -> Node:
        starts: list[tuple[Node, Node]] = []
        high = None
        for _ in range(2):
            if self.accept("^"):
                high = self.script()
            elif self.accept("_"):
                starts, implied = self.indices()
                high = high or implied
        body = self.product()
        if not starts and "n" in self.symbols and any(part.text.endswith("_i") for part in body.walk()):
            starts, high = [(Node("name", (), "i"), ONE)], Node("name", (), "n")
        if not starts or high is None:
            raise self.error(f"{token.text} needs both of its limits", token.position)
        for variable, low in reversed(starts):
            kind = "sum" if token.text == r"\sum" else "product"
            body = Node("binder", (body, variable, low, high), kind, token.position)
        return body

    def indices(self) -> tuple[list[tuple[Node, Node]], Node | None]:
        """Each index with its first value, from {i=1} or {i,j=0}; and the last one that {k≥0} implies."""
        opening = self.next
        names = [self.variable()] if self.accept("{") else []
        while names and self.accept(","):
            names.append(self.variable())
        if not names or not self.at("=", ">="):
            raise self.error("expected a lower limit such as {i=1}")
        implied = INFINITY if self.take().text == ">=" else None
        low = self.sum()
        self.close(opening, "}")
        return [(name, low) for name in names], implied

    def limit(self, token: Token) -> Node:
        if not (self.accept("_") and self.accept("{")):
            raise self.error(r"expected the point of the limit, as in _{t \to 0}")
        variable, arrow = self.variable(), self.take().text
        end = next((k for k in range(self.index, len(self.tokens)) if self.tokens[k].text == "}"), self.index)
        side = self.tokens[end - 1].text
        if side in ("+", "-"):  # written 0+, 0^+ or 0^{+}
            braced = self.tokens[end - 2].text == "{"
            del self.tokens[end - 1 - braced - (self.tokens[end - 2 - braced].text == "^") : end + braced]
        point = self.sum()
        self.close(token, "}")
        from_below = side == "-" or arrow == r"\uparrow" or (side != "+" and arrow == r"\to" and point == ONE)
        direction = Node("negative", (ONE,)) if from_below else ONE
        return Node("binder", (self.product(), variable, point, direction), "limit", token.position)

    def search(self, token: Token) -> Node:
        """The supremum of a formula, or its root, over a range such as _{0 < z < 1}."""
        ends = self.condition().children if self.accept("_") and self.accept("{") else ()
        if len(ends) != 2 or any(end.text[:1] != "<" for end in ends) or ends[0].children[1].kind != "name":
            raise self.error("expected a range such as _{0 < z < 1}", token.position)
        self.close(token, "}")
        (low, variable), kind = (
            ends[0].children,
            "root" if "root" in self.source[token.position :][:22] else "supremum",
        )
        return Node("binder", (self.product(), variable, low, ends[1].children[1]), kind, token.position)

    def fraction(self, token: Token) -> Node:
        end = self.group_end()
        top = self.tokens[self.index + 1 : end]
        below = self.tokens[end + 1 : end + 4]
        signs = [part.text for part in top[:2] if part.text != "-"][:1] + [part.text for part in below[1:2]]
        is_derivative = signs == [r"\partial"] * 2 or (signs == ["d", "d"] and "d" not in self.symbols)
        if end > self.index and is_derivative:
            return self.derivative(token)
        if self.open_integrals and len(top) > 1 and top[-2].text == "d" and "d" not in self.symbols:
            self.differentials.append(Node("name", (), top[-1].text, top[-1].position))
            self.tokens[end - 2 : end] = [Token("number", "1", token.position)] if len(top) == 2 else []
        return super().fraction(token)

    def group_end(self) -> int:
        """The index of the brace that closes the one that comes next, or the present one."""
        depth = 0
        for index in range(self.index, len(self.tokens)):
            depth += (self.tokens[index].text == "{") - (self.tokens[index].text == "}")
            if depth <= 0:
                return index
        return self.index

    def derivative(self, token: Token) -> Node:
        opening, is_negated, sign = self.take(), self.accept("-"), self.take().text
        order = self.order()
        body = None if self.at("}") else self.enclosed(self.sum, bars=False)
        self.close(opening, "}")
        self.close(opening, "{")
        variables = self.by_variables(sign, order)
        self.close(opening, "}")
        if body and self.at("(") and self.several_arguments():  # where it is taken, as in ∂ℓ/∂a (a, b)
            self.arguments()
        body = body or super().product()  # a bar after it evaluates the derivative, not the operand
        result = Node("call", (body, *variables), "diff", token.position)
        return Node("negative", (result,)) if is_negated else result

    def slashed_derivative(self, token: Token) -> Node:
        """∂C(u, v)/∂u."""
        order = self.order()
        body = self.power()
        self.close(token, "/")
        return Node("call", (body, *self.by_variables(token.text, order)), "diff", token.position)

    def order(self) -> int:
        written = self.exponent().text if self.accept("^") else "1"
        if not written.isdigit() or not 0 < int(written) <= _HIGHEST_DERIVATIVE:
            raise self.error(f"the order of a derivative must be a number up to {_HIGHEST_DERIVATIVE}")
        return int(written)

    def by_variables(self, sign: str, order: int) -> list[Node]:
        variables: list[Node] = []
        while len(variables) < order and self.next.text == sign and self.take():
            variables += [self.variable()] * self.order()
        if len(variables) != order:
            raise self.error("the derivative does not name a variable for each of its orders")
        return variables

    def product(self) -> Node:
        body = super().product()
        if not self.at("at"):
            return body
        bar = self.take()
        if self.peek(3).text != "=" or self.peek(1).text != "{":
            return self.between(body, bar)
        start = self.index
        self.index += 2
        pairs = [self.argument()]
        while self.accept(","):
            pairs.append(self.argument())
        self.close(bar, "}")
        if self.at("^"):
            self.index = start
            return self.between(body, bar)
        if any(pair.text != "=" for pair in pairs):
            raise self.error("expected values such as {u=0, v=1}", bar.position)
        return Node("call", (body, *(side for pair in pairs for side in pair.children)), "subs", bar.position)

    def power(self) -> Node:
        if not self.at("[", "(", r"\{"):
            return super().power()
        start = self.index
        base = self.atom()
        scripts = (
            self.next.text,
            self.tokens[min(self.after_script(self.index + 1), len(self.tokens) - 1)].text,
        )
        if scripts in (("_", "^"), ("^", "_")) and self.tokens[start].text != "(":
            return self.between(bare(base), self.tokens[start])
        if self.accept("_"):
            if self.at("+") or (self.peek().text, self.peek(2).text) == ("+", "}"):
                self.index = self.after_script(self.index)
                base = Node("call", (bare(base), ZERO), "max", base.position)
            elif base.text == "()":
                base = Node("call", (bare(base), self.script()), "pochhammer", base.position)
            else:
                raise self.error("a bracket with a subscript cannot be read")
        return self.raised(base)

    def after_script(self, index: int) -> int:
        start, self.index = self.index, min(index, len(self.tokens) - 1)
        end, self.index = self.group_end(), start
        return end + 1

    def between(self, body: Node, token: Token) -> Node:
        """An antiderivative with the ends of its range."""
        variables = []
        for index in (self.after_script(self.index + 1) + 2, self.index + 2):  # as in _{x=0}
            if [part.text for part in self.tokens[index - 1 : index + 2 : 2]] == ["{", "="]:
                variables.append(self.tokens[index].text)
                del self.tokens[index : index + 2]
        low, high = self.limits()
        free = {part.text for part in body.walk() if part.kind == "name"} - CONSTANTS.keys()
        variables += [name for name in free if name not in self.symbols] or free & {"x", "t", "y", "u", "w"}
        if low is None or high is None or len(set(variables)) != 1:
            raise self.error("it is unclear which variable runs between which ends here", token.position)
        return Node("binder", (body, Node("name", (), variables[0]), low, high), "between", token.position)
