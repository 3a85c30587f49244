"""Probabilities, expectations and variances, written out in a family's functions."""

from typing import NamedTuple

from ....symbolic.parser import Node, write_tree
from ....symbolic.parser.grammar import bare, joined
from ..meaning.domains import renamed
from ..meaning.heads import OPERATORS, RANDOM, NotUnderstood, name_node, names_in
from .scope import NOTHING, Scope, Value

_VARIABLE = {"strength": "x", "stress": "y", "u": "u", "v": "v"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}
_ONE = Node("number", (), "1")


class _Event(NamedTuple):
    role: str
    relation: str  # "<", ">" or "="
    level: Node


def _minus(first: Node, second: Node) -> Node:
    return Node("group", (Node("sum", (first, Node("negative", (second,)))),), "()")


class Operators:
    """Translates P(…), E(…), Var(…), Cov(…) and Corr(…) in one claim."""

    def __init__(self, scope: Scope, value: Value) -> None:
        self.scope, self.value = scope, value

    def translated(self, node: Node) -> Node:
        given = [bare(child) for child in node.children if child.text == "|"]
        own = [bare(child) for child in node.children if child.text != "|"]
        match OPERATORS[node.text], [child.text for child in own]:
            case "P", _:
                return self.probability(own, given)
            case "E", [_]:
                return self.expectation(own[0], self.events(given))
            case "Var", [name] if not given and own[0].kind == "name":
                return self.of_margin("Var", "@.variance", self.scope.role_of_variable(name))
            case "Cov" | "Corr" as kind, ["X", "Y"] | ["Y", "X"] if not given:
                self.scope.needs_pair()
                formula = "correlation" if kind == "Corr" else "mixed_moment - strength.mean*stress.mean"
                return self.scope.function(f"{kind}_XY", formula, ())
        raise NotUnderstood(f"{write_tree(node)[:60]} is not understood")

    def of_margin(self, name: str, formula: str, role: str, variable: str = "", *arguments: Node) -> Node:
        if role not in ("strength", "stress"):
            raise NotUnderstood("moments of a copula's variables are not understood")
        name = f"{name}_{_VARIABLE[role].upper()}"
        return self.scope.function(name, self.scope.of_margin(formula, role), variable.split(), *arguments)

    def random_in(self, node: Node) -> list[str]:
        names = names_in(node) - self.scope.setting.names.keys()
        return sorted(name for name in names if RANDOM.fullmatch(name))

    def events(self, nodes: list[Node]) -> list[_Event]:
        found = []
        for node in (
            part for whole in nodes for part in (whole.children if whole.kind == "all" else [whole])
        ):
            if node.kind != "comparison" or node.text not in _MIRRORED:
                raise NotUnderstood(f"the event {write_tree(node)[:40]} is not understood")
            (left, right), relation = node.children, node.text
            if self.random_in(right):
                left, right, relation = right, left, _MIRRORED[relation]
            if left.kind != "name" or self.random_in(right):
                raise NotUnderstood(f"the event {write_tree(node)[:40]} is not understood")
            role = self.scope.role_of_variable(left.text)
            found.append(_Event(role, relation[0], self.value(right, _VARIABLE[role], NOTHING)))
        return sorted(found, key=lambda event: _VARIABLE[event.role])

    def probability(self, own: list[Node], given: list[Node]) -> Node:
        if len(own) == 1 and not given and own[0].kind == "comparison" and len(self.random_in(own[0])) == 2:
            return self.of_comparison(own[0])
        conditions = self.events(given)
        events = self.events(own)
        if [event.relation for event in conditions] == ["="] and len(events) == 1:
            return self.conditional(events[0], conditions[0])
        if not conditions:
            return self.joint(events)
        same = [c for c in conditions if any(e[:2] == c[:2] for e in events)]
        if same:
            raise NotUnderstood("a condition on the same variable is not understood")
        return Node(
            "quotient",
            (
                self.joint(sorted([*events, *conditions], key=lambda e: _VARIABLE[e.role])),
                self.joint(conditions),
            ),
        )

    def of_comparison(self, event: Node) -> Node:
        """P(Y < X), also as P(Y − X < 0) or P(Y/X < 1)."""
        self.scope.needs_pair()
        left, right = map(bare, event.children)
        if (left.kind, right.text) == ("quotient", "1"):
            left, right = left.children
        elif (left.kind, right.text, len(left.children)) == ("sum", "0", 2) and left.children[
            1
        ].kind == "negative":
            left, right = left.children[0], left.children[1].children[0]
        if {left.kind, right.kind} != {"name"} or event.text not in _MIRRORED:
            raise NotUnderstood(f"the event {write_tree(event)[:40]} is not understood")
        roles = [self.scope.role_of_variable(side.text) for side in (left, right)]
        relation = event.text if roles[0] == "stress" else _MIRRORED[event.text]
        name, formula = {
            "<": ("P_Y_below_X", "reliability"),
            "<=": ("P_Y_up_to_X", "reliability + tie_probability"),
            ">": ("P_Y_above_X", "1 - reliability - tie_probability"),
            ">=": ("P_Y_from_X", "1 - reliability"),
            "=": ("P_tie", "tie_probability"),
        }[relation]
        return self.scope.function(name, formula, ())

    def conditional(self, event: _Event, condition: _Event) -> Node:
        if event.role == condition.role or event.relation == "=":
            raise NotUnderstood("this conditional probability is not understood")
        first, second = sorted((event, condition), key=lambda e: _VARIABLE[e.role])
        given = f"_given_{_VARIABLE[condition.role]}" if condition is second else ""
        formula = f"conditional_{'cdf' if event.relation == '<' else 'sf'}{given}"
        return self.of_two(f"P_{_VARIABLE[event.role].upper()}_given", formula, first, second)

    def of_two(self, name: str, formula: str, first: _Event, second: _Event) -> Node:
        if first.role == "u":
            return self.scope.function(name, f"copula.{formula}", ("u", "v"), first.level, second.level)
        self.scope.needs_pair()
        if first.level == second.level and self.scope.ends(second.role) != self.scope.ends(first.role):
            raise NotUnderstood("X and Y have different supports")
        return self.scope.function(name, formula, ("x", "y"), first.level, second.level)

    def joint(self, events: list[_Event]) -> Node:
        relations = "".join(event.relation for event in events)
        if "=" in relations or len(events) > 2:
            raise NotUnderstood("this probability is not understood")
        first, last = events[0], events[-1]
        if len(events) == 1:
            if first.role in ("u", "v"):
                return first.level if relations == "<" else _minus(_ONE, first.level)
            return self.scope.distribution(first.role, "cdf" if relations == "<" else "sf", first.level)
        if first.role != last.role and relations in ("<<", ">>"):
            return self.of_two(*(("H", "cdf") if relations == "<<" else ("S", "sf")), first, last)
        below, above = (first, last) if relations == "<>" else (last, first)
        if relations in ("<<", ">>"):
            raise NotUnderstood("this probability is not understood")
        lower = (
            [above._replace(relation="<")]
            if first.role == last.role
            else [e._replace(relation="<") for e in events]
        )
        return _minus(self.joint([below]), self.joint(lower))

    def expectation(self, function: Node, given: list[_Event]) -> Node:
        names = self.random_in(function)
        roles = [self.scope.role_of_variable(name) for name in names]
        if len({*roles, *(event.role for event in given)}) > 1:
            return self.of_pair(function, roles, given)
        if len(names) != 1 or len(given) > 1 or any(event.relation == "=" for event in given):
            raise NotUnderstood("this expectation is not understood")
        (name,), (role,) = names, roles
        if not given and (known := self.moment(function, name, role)):
            return known
        low, high = (self.of_margin(word, end, role) if end not in ("0", "inf") else _end(end)
                     for word, end in zip(("low", "high"), self.scope.ends(role), strict=True))  # fmt: skip
        if given:
            low, high = (given[0].level, high) if given[0].relation == ">" else (low, given[0].level)
        dummy = name_node(self.scope.fresh("z"))
        body = self.value(renamed(function, {name: dummy.text}), "", frozenset([dummy.text]))
        density = self.of_margin("f", "@.pdf", role, _VARIABLE[role], dummy)
        integral = Node(
            "binder",
            (joined("product", [Node("group", (body,), "()"), density]), dummy, low, high),
            "integral",
        )
        return Node("quotient", (integral, self.joint(given))) if given else integral

    def moment(self, function: Node, name: str, role: str) -> Node | None:
        """E X, E Xʳ or E exp(tX), which may have a closed form."""
        if function.kind == "name":
            return self.of_margin("E", "@.mean", role)
        if function.kind == "power" and bare(function.children[0]).text == name:
            order = bare(function.children[1])
            is_letter = (
                order.kind == "name" and order.text not in self.scope.setting.names and order.text != name
            )
            if order.text.isdigit() or is_letter:
                return self.of_margin(
                    "moment", "@.moment", role, "order", self.value(order, "order", NOTHING)
                )
        is_exponential = function.text == "exp" or (
            function.kind == "power" and function.children[0].text == "e"
        )
        if is_exponential and (exponent := bare(function.children[-1])).kind == "product":
            others = [factor for factor in exponent.children if factor.text != name]
            if len(others) == 1 == len(exponent.children) - 1 and others[0].kind == "name":
                return self.of_margin("M", "@.mgf", role, "t_1", self.value(others[0], "t_1", NOTHING))
        return None

    def of_pair(self, function: Node, roles: list[str], given: list[_Event]) -> Node:
        self.scope.needs_pair()
        relations, own = "".join(event.relation for event in given), _VARIABLE[roles[0]] if roles else ""
        if not given and function.kind == "product" and [c.kind for c in function.children] == ["name"] * 2:
            return self.scope.function("E_XY", "mixed_moment", ())
        if function.kind == "name" and relations == "=":
            formula = "conditional_mean_given_y" if own == "x" else "conditional_mean"
            return self.scope.function(
                f"E_{own.upper()}_given", formula, [_VARIABLE[given[0].role]], given[0].level
            )
        if relations == ">>" and len(roles) == 1 and given[0].role != given[1].role:
            level = (given[1] if own == "y" else given[0]).level
            is_excess = function.kind == "sum" and function.children[1:] == (Node("negative", (level,)),)
            if function.kind == "name" or (is_excess and function.children[0].kind == "name"):
                quantity = "residual_life" if is_excess else "vitality"
                return self.of_two(f"{quantity}_{own.upper()}", f"{quantity}_{own}", *given)
        raise NotUnderstood(f"the expectation of {write_tree(function)[:40]} is not understood")


def _end(text: str) -> Node:
    return Node("number", (), text) if text == "0" else name_node(text)
