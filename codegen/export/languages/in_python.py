"""Prints a file of plain NumPy and SciPy functions."""

import keyword
import re

from ....numeric.formulas.graph import Node, walk
from ..formulas.form import HELPERS, Contents, Function
from .naming import Body, Statement
from .printer import ATOM, NEAR_A_LIMIT, WIDTH, Printer, Text, bracketed, lines_of, prose, under

_IN_NUMPY = ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "sinh")
_IN_SCIPY = (
    "expit",
    "logit",
    "log_expit",
    "ndtr",
    "log_ndtr",
    "ndtri",
    "ndtri_exp",
    "erfc",
    "erfcx",
    "digamma",
)
_NATIVES = {
    **{name: f"np.{name}({{0}})" for name in _IN_NUMPY},
    **{name: f"{name}({{0}})" for name in (*_IN_SCIPY, "abs")},
    **{name: f"np.{name}({{0}}, {{1}})" for name in ("maximum", "minimum", "logaddexp")},
    "inf": "np.inf",
    "nan": "np.nan",
    "pi": "np.pi",
    "where": "np.where({0}, {1}, {2})",
    "is_infinite": "np.isinf({0})",
    "asin": "np.arcsin({0})",
    "atan": "np.arctan({0})",
    "atan2": "np.arctan2({0}, {1})",
    "log_abs": "np.log(abs({0}))",
    "softplus": "np.logaddexp(0, {0})",
    "loggamma": "gammaln({0})",
    "wright_omega": "wrightomega({0})",
    "gamma_p": "gammainc({0}, {1})",
    "gamma_q": "gammaincc({0}, {1})",
    "beta_i": "betainc({0}, {1}, {2})",
    "zeta": "zeta({0}, {1})",
    "hyp2f1": "hyp2f1({0}, {1}, {2}, {3})",
}
_ALSO_IN_SCIPY = ("gammaln", "wrightomega", "gammainc", "gammaincc", "betainc", "stdtr", "zeta", "hyp2f1")
_IN_HELPERS = ("betaincinv", "betainccinv", "ive", "kve")


class PythonPrinter(Printer):
    language, helper_file, private, indent = "Python", "helpers.py.txt", "_", "    "
    natives, breaks_outside_brackets = _NATIVES, False
    keywords = frozenset([*keyword.kwlist, "np", "abs", "size", "rng", "DOMAINS"])

    def __init__(self, contents: Contents) -> None:
        super().__init__(contents)
        self.need("evaluator")

    def source(self, header: str) -> str:
        blocks = [self._domains(), self.helpers["evaluator"]]
        sections = {title: list(map(self.function, found)) for title, found in self.sections().items()}
        for title, functions in (sections | {HELPERS: self.helper_blocks(["evaluator"])}).items():
            blocks += under(f"# ---- {title} ".ljust(WIDTH, "-"), functions)
        code = lines_of(blocks)
        special = [
            n
            for n in sorted({*_IN_SCIPY, *_ALSO_IN_SCIPY, *_IN_HELPERS})
            if re.search(rf"(?<![\w.]){n}\(", _bare(code))
        ]
        line = f"from scipy.special import {', '.join(special)}"
        imports = self.wrapped(
            line if len(line) <= WIDTH else f"from scipy.special import ({', '.join(special)})", 0
        )
        top = [
            '"""' + "\n".join(prose(header, WIDTH - 3)),
            '"""',
            "",
            "import functools, inspect",
            "import numpy as np",
        ]
        return lines_of(["\n".join(top + imports if special else top), code.rstrip()])

    def _domains(self) -> str:
        body, entries = self.body(Function("", (), tuple(self.contents.domains), {}, "")), []
        for name, (text, condition) in zip(body.parameters, self.contents.domains.values(), strict=True):
            test = body.renamed(condition)
            used = self.listed(node for node in body.parameters if node in walk([test]))
            entries.append(f'"{name.label}": ("{text}", lambda {used}, **_: {self.text(test)})')
        return "\n".join(self.wrapped(f"DOMAINS = {{{', '.join(entries)}}}", 0))

    def operand_of_logic(self, part: Text, is_same: bool) -> str:
        return part[0] if is_same else bracketed(part, ATOM)

    def function(self, function: Function) -> str:
        body = self.body(function)
        arguments = self.listed([*body.points, *body.parameters])
        lines = self._docstring(function.comment)
        if function.is_optional:
            lines += [f"    if not np.any({body.points[0].label}):", "        return np.float64(np.nan)"]
        if function.is_sampler:
            arguments = ", ".join(["size", *(node.label for node in body.parameters), "rng=None"])
            shape = f"({len(body.points)}, *np.atleast_1d(size))" if body.points[1:] else "size"
            lines += self.wrapped(f"{self.listed(body.points)} = np.random.default_rng(rng).random({shape})")
        for parameter, near, nodes in function.interpolations:
            test, index = self.text(body.renamed(near)), function.arguments.index(parameter)
            lines.append(f"    if np.any({test}):  # {NEAR_A_LIMIT}")
            callee = f"{self.names[function]}, [{arguments}], {index}"
            lines += self.wrapped(f"return _interpolated({callee}, {test}, {list(nodes)})", 2)
        for parameter, value in function.shifts.items():
            lines += self._assigned(
                self.text(body.renamed(parameter)), body.renamed(value), "the limit at that value"
            )
        lines += [line for statement in body.statements for line in self._statement(statement)]
        head = self.wrapped(f"def {self.names[function]}({arguments}):", 0)
        if function.quantity:
            head.insert(0, "@_evaluator")
        return "\n".join([*head, *lines, *self._returned(function, body)])

    def _statement(self, statement: Statement) -> list[str]:
        names = ["_" if target is None else target.label for target in statement.targets]
        targets = ", ".join(names)
        if len(names) == 1 and not getattr(statement.value.operation, "is_scalar", True):
            targets += ","
        return self._assigned(
            f"({targets})" if len(targets) > 70 else targets, statement.value, statement.note
        )

    def _assigned(self, target: str, value: Node, note: str) -> list[str]:
        return self._ending_in(f"{target} = ", value, note and f"# {note}")

    def _ending_in(self, start: str, value: Node, note: str = "") -> list[str]:
        text, binding = self.expression(value)
        is_long = len(self.indent + start + text) > WIDTH and binding < ATOM
        return self.wrapped(start + (f"({text})" if is_long else text), note=note)

    def _returned(self, function: Function, body: Body) -> list[str]:
        if function.is_scalar:
            return self._ending_in("return ", next(iter(body.results.values())))
        entries = list(map(self.text, body.results.values()))
        if function.is_by_parameter:
            entries = [
                f'"{name.label}": {entry}' for name, entry in zip(body.parameters, entries, strict=True)
            ]
            return self.wrapped(f"return {{{', '.join(entries)}}}")
        line = ", ".join(entries)
        return self.wrapped(f"return {line}" if len(line) + 11 <= WIDTH else f"return ({line})")

    def _docstring(self, text: str) -> list[str]:
        lines = prose(f'"""{text}"""', WIDTH - 4)
        return [f"    {line}" for line in lines]


def _bare(code: str) -> str:
    """Without the docstrings."""
    return re.sub(r'(?s)""".*?"""', "", code)
