"""Cuts a function's graph into statements, and gives each intermediate value a name that says what it is."""

import copy
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from ....numeric.formulas.graph import CONSTANT, NEGATE, VARIABLE, Node, rebuild, substitute, variable, walk
from ..formulas.form import Call, Derivative, Function, ValueName, item
from ..formulas.tidying import with_signs_inside

# Sizes in characters, beyond which a value gets a name:
_MEANINGFUL = 44  # if it is a known quantity
_REPEATED, _REPEATED_CALL = 24, 12  # if it is used twice
_ARGUMENT, _TERM = 72, 90  # if it is an argument of a function, or a term of a sum
_LAST = 84  # if it is all but the result
_LONGEST_NAME = 22
_SUMS, _PRODUCTS, _TESTS = (
    ("+", "-"),
    ("*", "/"),
    ("<", "<=", "==", "&", "|", "is_infinite", "exceeds", "in_range"),
)
_OPERATOR_WORDS = {"+": "_plus_", "-": "_minus_", "*": "_", "/": "_over_"}
_NUMBERS = {1: "one", 2: "two", Fraction(1, 2): "half"}
_RESULTS = {"slopes": "slopes", "slope": "law_slopes", "score": "copula"}
# What a value is called for what it is, or else for what it is in the operation that uses it.
_BY_OPERATION = {
    **dict.fromkeys(("softplus", "logaddexp"), "log_sum"),
    **dict.fromkeys(("log", "log_abs", "log1p", "log1mexp", "log_near_one"), "log_factor"),
    **dict.fromkeys(("normal_at_logit", "ndtri"), "normal"),
    **dict.fromkeys(("exp", "**"), "power"),
    **dict.fromkeys(("ndtr", "t_cdf"), "probability"),
    **dict.fromkeys(_TESTS, "in_case"),
    "expm1": "power_minus_1",
    "log_ndtr": "log_probability",
    "t_at_logit": "student",
    "expit": "share",
    "sqrt": "root",
    "find_root": "z",
    "wright_omega": "lambert",
    "is_far_in_t": "is_far",
}
_BY_USE = {
    **dict.fromkeys(("exp", "expm1", "log1mexp"), ("exponent",)),
    **dict.fromkeys(("softplus", "expit"), ("log_ratio",)),
    **dict.fromkeys(("ndtr", "log_ndtr", "t_cdf"), ("z", "degrees")),
    **dict.fromkeys(("log", "log_abs"), ("factor",)),
    **dict.fromkeys(_SUMS, ("term", "term")),
    **dict.fromkeys(_TESTS, ("left", "right")),
    **dict.fromkeys(("logaddexp", "maximum"), ("log_term", "log_term")),
    "log_near_one": ("ratio", "ratio_minus_1"),
    "log1p": ("excess",),
    "wright_omega": ("log_argument",),
    "sqrt": ("radicand",),
    "**": ("base", "exponent"),
    "/": ("numerator", "denominator"),
    "*": ("factor", "factor"),
    "where": ("in_case", "first_case", "other_case"),
}


@dataclass(eq=False)
class Statement:
    """`targets` has a variable for each result of `value`, or None for one that is not used."""

    targets: list[Node | None]
    value: Node
    note: str = ""

    @property
    def target(self) -> str:
        """The name of a single result."""
        return next(str(node.label) for node in self.targets if node is not None)

    @property
    def name_of_all(self) -> str:
        """For a language that keeps the results of a call together."""
        call = self.value.operation
        assert isinstance(call, Call)
        return "integrals" if call.solver else _RESULTS.get(call.function.name.rpartition("_")[2], "law")


class Body:
    """A function as statements and results, over variables whose labels are their names in the file."""

    def __init__(self, function: Function, reserved: Collection[str], can_index: bool) -> None:
        """With `can_index`, the language can take one result of a call within an expression."""
        self._function, self._taken, self._can_index = function, set(reserved), can_index
        self._forms: dict[Node, Node] = {option: option for option in function.options}
        self._taken |= {option.label for option in function.options}
        self._value_names = dict(function.value_names)
        for node in (*function.parameters, *function.points):  # parameters keep their names if they can
            meaning = self._value_names.get(node) if node in function.points else None
            self._forms[node] = self.fresh(
                meaning.name if isinstance(meaning, ValueName) else node.label, "_"
            )
        self.points, self.parameters = (
            [self._forms[n] for n in ns] for ns in (function.points, function.parameters)
        )
        results = list(function.results.values())
        if not (function.is_scalar or function.is_by_parameter):
            for name, node in function.results.items():
                self._value_names[node] = ValueName(name)
        self._nodes = walk(results)
        self._users: dict[Node, list[Node]] = {node: [] for node in self._nodes}
        for node in self._nodes:
            for argument in node.arguments:
                self._users[argument].append(node)
        self._results = Counter(results)
        self._names: dict[Node, str] = {}
        self.statements: list[Statement] = []
        for node in self._nodes:
            if node not in self._forms:
                self._visit(node)
        self.results = {name: with_signs_inside(self._forms[node]) for name, node in function.results.items()}

    def copy(self) -> Self:
        """The same statements, with a record of its own of the names that are taken."""
        other = copy.copy(self)
        other._taken = set(self._taken)
        return other

    def renamed(self, node: Node) -> Node:
        """A formula in the arguments alone."""
        return substitute([node], {n: self._forms[n] for n in self._function.arguments})[0]

    def fresh(self, name: str, suffix: str = "") -> Node:
        """A variable of this name, or of one like it."""
        options = (name, *(name + (suffix * k or f"_{k + 1}") for k in range(1, len(self._taken) + 2)))
        self._taken.add(chosen := next(option for option in options if option not in self._taken))
        return variable(chosen)

    def _visit(self, node: Node) -> None:
        form = self._forms[node] = rebuild(node, tuple(self._forms[argument] for argument in node.arguments))
        if isinstance(node.operation, Call) and not node.operation.is_scalar:
            if self._can_index and len(self._users[node]) == 1:
                return
            targets: list[Node | None] = []
            for index, name in enumerate(node.operation.function.results):
                part, meaning = item(index)(node), self._value_names.get(item(index)(node))
                if part in self._users:
                    self._forms[part] = self.fresh(meaning.name if isinstance(meaning, ValueName) else name)
                targets.append(self._forms.get(part))
            self.statements.append(Statement(targets, with_signs_inside(form)))
        elif node.arguments and node.operation is not NEGATE and self._deserves_a_name(node):
            sign = -1 if self._is_negated(node) else 1
            meaning = self._value_names.get(named := sign * node)
            target = self.fresh(self._name(named))
            self._names[named] = target.label
            if isinstance(meaning, Derivative) and self._is_negated(meaning.of) != self._is_negated(
                meaning.by
            ):
                sign = -sign
            note = meaning.note if isinstance(meaning, ValueName) else ""
            self.statements.append(Statement([target], with_signs_inside(sign * form), note))
            self._forms[node] = sign * target

    def _uses(self, node: Node) -> list[Node | None]:
        """The operations that use a value or its negative; None stands for a result."""
        found: list[Node | None] = [None] * self._results[node]
        for user in self._users.get(node, ()):
            found += self._uses(user) if user.operation is NEGATE else [user]
        return found

    def _deserves_a_name(self, node: Node) -> bool:
        form, (use, *others), function = self._forms[node], self._uses(node), self._function
        size, is_known = _size(form), self._is_known(node)
        if not any(part.operation is VARIABLE for part in walk([form])):
            return size > _MEANINGFUL and bool(others)
        if others:
            is_call = any(
                n.operation.is_costly and n.operation.name not in (*_TESTS, "**") for n in walk([form])
            )
            is_often = bool(others[1:])
            if is_call:
                return size > _REPEATED_CALL or is_often
            return size > _REPEATED or (is_known and size > _REPEATED_CALL and is_often)
        if use is None:
            return size > _ARGUMENT and not (function.is_scalar or function.is_by_parameter)
        if use.operation.name == "where" and self._uses(use) == [None]:
            return size > _LAST  # the last line says only where a formula holds
        if is_known and size > _MEANINGFUL:
            return True
        chain = next((kind for kind in (_SUMS, _PRODUCTS) if node.operation.name in kind), ())
        if use.operation.name in chain and use.arguments[0] in (node, -node):
            return False
        if self._is_known(use) and len(use.arguments) == 1:
            return False  # the name of the whole says more
        return size > (_TERM if use.operation.name in _SUMS else _ARGUMENT)

    def _is_known(self, node: Node) -> bool:
        return isinstance(self._value_names.get(node, self._value_names.get(-node)), ValueName)

    def _name(self, node: Node) -> str:
        if node.operation is VARIABLE:
            return str(self._forms[node].label)
        if node in self._names:
            return self._names[node]
        meaning = self._value_names.get(node)
        if isinstance(meaning, Derivative):
            of, by = (self._name(-n if self._is_negated(n) else n) for n in meaning)
            is_misleading = of in self._taken and not {meaning.of, -meaning.of} & {
                *self._names,
                *self._value_names,
            }
            return f"slope_in_{by}" if is_misleading else f"d{of}_d{by}"
        if meaning:
            return meaning.name
        if node not in self._users and -node in self._users:
            node = -node
        kind = _BY_OPERATION.get(node.operation.name)
        spelled = self._spelled(node)
        if (
            spelled
            and len(spelled) <= _LONGEST_NAME
            and spelled[0].isalpha()
            and kind not in ("normal", "student")
        ):
            return spelled
        return (kind or self._role(node)) + self._owner(node)

    def _spelled(self, node: Node) -> str | None:
        """A small formula of arguments and known quantities in words, such as log_x_over_scale."""
        name = node.operation.name
        if node.operation is VARIABLE or isinstance(self._value_names.get(node), ValueName):
            return self._name(node)
        if node.operation is CONSTANT:
            return _NUMBERS.get(node.label)
        if name == "**" and node.arguments[1].equals(2):
            return (base := self._spelled(node.arguments[0])) and f"{base}_squared"
        parts = list(map(self._spelled, node.arguments))
        if None in parts or not parts or len(parts) > (2 if name in _OPERATOR_WORDS else 1):
            return None
        if name in _OPERATOR_WORDS:
            return f"{parts[0]}{_OPERATOR_WORDS[name]}{parts[1]}"
        return f"{'minus' if node.operation is NEGATE else name.removesuffix('_abs')}_{parts[0]}"

    def _is_negated(self, node: Node) -> bool:
        return -node in self._value_names and node not in self._value_names

    def _role(self, node: Node) -> str:
        roles = []
        for user in (user for user in self._uses(node) if user is not None):
            place = next(k for k, argument in enumerate(user.arguments) if argument in (node, -node))
            call = user.operation
            names = _BY_USE.get(call.name, ())
            if not names and isinstance(call, Call) and not call.solver:
                names = tuple(argument.label for argument in call.function.arguments)
            is_edge = user.operation.name == "where" and self._results[user] and place == 2
            roles.append("inside" if is_edge else names[place] if place < len(names) else "argument")
        return min(roles, key=lambda role: role in ("term", "factor", "numerator"), default="value")

    def _owner(self, node: Node) -> str:
        """The suffix of a value that depends on just one of two levels."""
        levels = [point for point in self._function.points if point.label.removeprefix("logit_") in "uvw"]
        own = [point for point in walk([node]) if point in levels]
        return f"_{own[0].label[-1]}" if len(levels) > 1 and len(own) == 1 else ""


def _size(form: Node) -> int:
    """About how many characters it takes."""
    if form.operation is VARIABLE:
        return len(form.label)
    if form.operation is CONSTANT:
        return 2
    name = form.operation.name
    own = len(name) + 2 * len(form.arguments) + 2 if name[0].isalpha() else 3
    return (1 if form.operation is NEGATE else own) + sum(map(_size, form.arguments))
