"""Prints a file of base R."""

import re

from ....numeric.formulas.graph import Node, substitute, variable, walk
from ..formulas.form import HELPERS, Call, Contents, Function
from .naming import Body
from .printer import CHOICE, NEAR_A_LIMIT, WIDTH, Printer, Text, bracketed, lines_of, prose, under

_IN_BASE = (
    "exp",
    "expm1",
    "log",
    "log1p",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "asin",
    "atan",
    "abs",
    "digamma",
)
_NATIVES = {
    **{name: f"{name}({{0}})" for name in _IN_BASE},
    "inf": "Inf",
    "nan": "NaN",
    "pi": "pi",
    "switch": "if ({0}) {1} else {2}",
    "is_infinite": "is.infinite({0})",
    "maximum": "pmax({0}, {1})",
    "minimum": "pmin({0}, {1})",
    "atan2": "atan2({0}, {1})",
    "log_abs": "log(abs({0}))",
    "expit": "plogis({0})",
    "logit": "qlogis({0})",
    "logit_as_given": "qlogis({0}, lower.tail = {1}, log.p = {2})",
    "log_expit": "plogis({0}, log.p = TRUE)",
    "ndtr": "pnorm({0})",
    "log_ndtr": "pnorm({0}, log.p = TRUE)",
    "ndtri": "qnorm({0})",
    "loggamma": "lgamma({0})",
    "gamma_p": "stats::pgamma({1}, {0})",
    "gamma_q": "stats::pgamma({1}, {0}, lower.tail = FALSE)",
    "beta_i": "stats::pbeta({2}, {0}, {1})",
    "t_cdf": "pt({0}, {1})",
    "t_density": "dt({0}, {1})",
    "t_lower_quantile": "qt({0}, {1})",
}
_RESERVED = "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA pi log"
_IN_STATS = ("plogis", "qlogis", "dlogis", "pnorm", "qnorm", "pt", "qt", "dt", "runif")


class RPrinter(Printer):
    """Whatever a d, p, q or r function calls bears the family's name, so several files can be sourced."""

    language, helper_file, private, indent = "R", "helpers.R", ".", "  "
    natives, operators = _NATIVES, {"**": "^"}
    keywords = frozenset(_RESERVED.split())
    breaks_after_operators = True

    def __init__(self, contents: Contents) -> None:
        super().__init__(contents)
        self.reserved = set(self.keywords)  # R looks a function up past any variable of its name
        self.need_domains()
        self.need("checked")
        self._domain = f".{contents.name}_domain"

    def source(self, header: str) -> str:
        blocks = ["\n".join(f"# {line}".rstrip() for line in prose(header, WIDTH - 2))]
        sections = {title: list(map(self.function, found)) for title, found in self.sections().items()}
        if self._domain + "(" in "".join(map("".join, sections.values())):
            body = self.body(Function("", (), tuple(self.contents.domains), {}, ""))
            test = self.text(body.renamed(self.contents.holds(list(self.contents.domains))))
            head = f"{self._domain} <- function({self.listed(body.parameters)})"
            blocks.append("\n".join(self._defined(head, self.wrapped(test))))
        for title, functions in (sections | {HELPERS: _one_liners_first(self.helper_blocks())}).items():
            blocks += under(f"# ---- {title} ".ljust(WIDTH, "-"), functions)
        # A family called "t" or "igamma" must not take the place of R's own pt or digamma.
        masking = "|".join(self.names[f] for f in self.functions if f.quantity and f.name != f.quantity)
        return re.sub(
            rf"(?<![\w.:])({masking or '(?!)'})\(",
            lambda call: f"{'stats' if call[1] in _IN_STATS else 'base'}::{call[0]}",
            lines_of(blocks),
        )

    def _qualified_name(self, function: Function) -> str:
        return f".{self.contents.name}_{function.name}" if function.quantity else self.names[function]

    def call(self, call: Call, arguments: list[str]) -> str:
        if call.function.quantity:
            return f"{self._qualified_name(call.function)}({', '.join(arguments)})"
        return super().call(
            call, [str(int(arguments[0]) + 1), *arguments[1:]] if call.solver == "slope" else arguments
        )

    def index(self, place: int, names: list[str]) -> str:
        return f"${names[place]}"

    def native(self, name: str, node: Node, parts: list[Text]) -> Text:
        text, binding = super().native(name, node, parts)
        return text, CHOICE if name == "switch" else binding

    def function(self, function: Function) -> str:
        body = self.body(function)
        arguments = [node.label for node in (*body.points, *body.parameters)]
        lines, rules = [], self._valid(function, body) if function.quantity else ""
        if function.is_optional:
            lines.append(f"  if (!any({arguments[0]}, na.rm = TRUE)) return(NaN)")
        if function.is_sampler:
            count = body.fresh("n", "n").label
            arguments = [count, *arguments[len(body.points) :]]
            rules += f", if (length({count}) == 1) {count} else length({count})"
            lines.append("  " + "; ".join(f"{point.label} <- runif({count})" for point in body.points))
        for parameter, near, nodes in function.interpolations:
            test, index = self.text(body.renamed(near)), function.arguments.index(parameter) + 1
            lines.append(f"  if (any({test}, na.rm = TRUE)) {{  # {NEAR_A_LIMIT}")
            callee = f"{self._qualified_name(function)}, list({', '.join(arguments)}), {index}"
            lines += [*self.wrapped(f"return(.interpolated({callee}, {test}, c{nodes}))", 2), "  }"]
        for parameter, value in function.shifts.items():
            line = f"{self.text(body.renamed(parameter))} <- {self.text(body.renamed(value))}"
            lines += self.wrapped(line, note="# the limit at that value")
        lines += self._statements(function, body)
        arguments += [
            f"{option.label} = {str(default).upper()}" for option, default in function.options.items()
        ]
        is_called = function.quantity and (function in self.called or function.interpolations)
        names = f"{self.names[function]} <- "
        if is_called:
            names += f"{self._qualified_name(function)} <- "
        head = f"{names}function({', '.join(arguments)})"
        comment = [f"# {line}" for line in prose(function.comment, WIDTH - 2)]
        if function.quantity and len(lines) == 1 and len(line := f"{lines[0]}, {rules})") <= WIDTH:
            return "\n".join([*comment, *self.wrapped(f"{head} .checked(", 0), line])
        if function.quantity:
            return "\n".join(
                [
                    *comment,
                    *self.wrapped(f"{head} .checked({{", 0),
                    *lines,
                    *self.wrapped(f"}}, {rules})", 0),
                ]
            )
        return "\n".join([*comment, *self._defined(head, lines)])

    def _defined(self, head: str, lines: list[str]) -> list[str]:
        """A body of one line needs no braces."""
        if len(lines) > 1:
            return [*self.wrapped(f"{head} {{", 0), *lines, "}"]
        line = f"{head} {lines[0].strip()}"
        return [line] if len(line) <= WIDTH else [*self.wrapped(head, 0), *lines]

    def _valid(self, function: Function, body: Body) -> str:
        if not function.parameters:
            return "TRUE"
        if len(function.parameters) == len(self.contents.domains):
            return f"{self._domain}({self.listed(body.parameters)})"
        return self.text(body.renamed(self.contents.holds(function.parameters)))

    def _statements(self, function: Function, body: Body) -> list[str]:
        lines, fields = list[str](), dict[Node, Node]()
        for statement in body.statements:
            (value,), call = substitute([statement.value], fields), statement.value.operation
            if isinstance(call, Call) and not call.is_scalar:
                target = body.fresh(statement.name_of_all).label
                for name, node in zip(call.function.results, statement.targets, strict=True):
                    fields |= {} if node is None else {node: variable(f"{target}${name}")}
            else:
                target = statement.target
            line = f"{target} <- {self.text(value)}"
            lines += self.wrapped(line, note=statement.note and f"# {statement.note}")
        results = substitute(list(body.results.values()), fields)
        entries = []
        for result, original in zip(results, function.results.values(), strict=True):
            # A column must be as long as the points, even if it does not depend on them.
            idle = [
                name
                for name, point in zip(body.points, function.points, strict=True)
                if point not in walk([original])
            ]
            padding = "".join(
                f" + 0 * {name.label}" for name in idle if function.quantity and function.is_by_parameter
            )
            entries.append(bracketed(self.expression(result), 4 if padding else 0) + padding)
        if function.is_scalar:
            return lines + self.wrapped(entries[0])
        names = [node.label for node in body.parameters] if function.is_by_parameter else list(body.results)
        entries = [f"{name} = {entry}" for name, entry in zip(names, entries, strict=True)]
        start, end = (
            ("list(", ")")
            if not function.quantity
            else ("cbind(", ")")
            if function.points
            else ("drop(cbind(", "))")
        )
        return lines + self.wrapped(start + ", ".join(entries) + end)


def _one_liners_first(helpers: list[str]) -> list[str]:
    """Those that fit on a line with their comment come first, as one block."""
    short, others = [], []
    for helper in helpers:
        comment, _, code = helper.partition("\n")
        line = f"{code}  {comment}"
        if "\n" not in code and len(line) <= WIDTH:
            short.append(line)
        else:
            others.append(helper)
    return ["\n".join(short), *others] if short else others
