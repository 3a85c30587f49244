"""Prints a file of C99 that is valid C++ too, with a twin of each public function for R's `.C`."""

import re
from fractions import Fraction

from ....numeric.formulas.graph import CONSTANT, Node
from ..formulas.form import HELPERS, Call, Contents, Function
from .naming import Body, Statement
from .printer import CHOICE, NEAR_A_LIMIT, WIDTH, Printer, Text, bracketed, lines_of, prose

_IN_LIBM = ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "sinh", "asin", "atan", "erfc")
_NATIVES = {
    **{name: f"{name}({{0}})" for name in _IN_LIBM},
    "inf": "INFINITY",
    "nan": "NAN",
    "pi": "PI",
    "where": "{0} ? {1} : {2}",
    "**": "pow({0}, {1})",
    "abs": "fabs({0})",
    "is_infinite": "isinf({0})",
    "atan2": "atan2({0}, {1})",
    "log_abs": "log(fabs({0}))",
    "loggamma": "lgamma({0})",
}
_RESERVED = """auto break case char const continue default do double else enum extern float for goto if
inline int long register restrict return short signed sizeof static struct switch typedef union unsigned void
volatile while asm typeof bool true false linux unix INFINITY NAN PI MOST isnan out nodes in_domain Packed
ARRAY alignas alignof and and_eq bitand bitor catch class compl concept consteval constexpr constinit decltype
delete explicit export friend mutable namespace new noexcept not not_eq nullptr operator or or_eq private
protected public requires std template this throw try typeid typename using virtual xor xor_eq"""
_TAKEN_BY_R = {"log1mexp": "log1_exp", "digamma": "dlgamma"}  # Rmath.h, and so Rcpp, declares these
_PI = "#ifndef PI\n#define PI 3.14159265358979323846\n#endif"
_ARRAY = """\
#ifdef __cplusplus  /* an array that lasts for one call */
#include <vector>
#define ARRAY(...) std::vector<double>{__VA_ARGS__}.data()
#else
#define ARRAY(...) (double[]){__VA_ARGS__}
#endif"""
_SLOTS = {"find_root": 1, "mean_over_level": 2, "slope": 0}  # arguments that the solver fills in


class CPrinter(Printer):
    """A function with several results writes them to `out`. Solvers take functions of one array."""

    language, helper_file, private, indent = "C", "helpers.c", "", "    "
    natives, operators = _NATIVES, {"&": "&&", "|": "||"}
    keywords, can_index = frozenset(_RESERVED.split()), False

    def __init__(self, contents: Contents) -> None:
        super().__init__(contents)
        self.need_domains()
        self._packed = {call.function for f in self.functions for call in f.calls() if call.solver}
        self._packed |= {function for function in self.functions if function.interpolations}

    def shared_helpers(self) -> dict[str, str]:
        return {"mean_over_level": self.contents.rule.in_c()}

    def public_name(self, function: Function) -> str:
        if (name := f"{self.contents.name}_{function.name}") in self.helpers:
            raise ValueError(
                f"the file has a helper called {name}: choose another start for its names with --name"
            )
        return name

    def source(self, header: str) -> str:
        publics = [function for function in self.functions if function.quantity]
        declared = [line for f in publics for line in self.wrapped(f"{self._signature(f, self.body(f))};", 0)]
        sections = {HELPERS: self.helper_blocks() + self._domain(publics)}
        sections |= {title: list(map(self.function, found)) for title, found in self.sections().items()}
        sections["For R's .C: n points, and one value of each parameter"] = list(map(self._for_r, publics))
        code = [block for title, blocks in sections.items() if blocks for block in (_banner(title), *blocks)]
        declared += [line for f in publics for line in self.wrapped(f"{self._signature_for_r(f)};", 0)]
        declared = [_in_cpp('extern "C" {'), *declared, _in_cpp("}")]
        constants = [_PI] if "PI" in self.native_words else []
        if self._packed:
            most = max(len(function.results) for function in self._packed)
            constants += [
                _ARRAY,
                "typedef void Packed(const double *arguments, double *out);  /* what a solver takes */",
            ]
            constants += [f"enum {{ MOST = {most} }};  /* results of such a function */"]
        comment = "\n".join(["/*", *(f" * {line}".rstrip() for line in prose(header, WIDTH - 3)), " */"])
        text = lines_of([comment, "#include <math.h>", "\n".join(declared), "\n".join(constants), *code])
        return re.sub(rf"\b({'|'.join(_TAKEN_BY_R)})(?=\()", lambda call: _TAKEN_BY_R[call[1]], text)

    def _domain(self, publics: list[Function]) -> list[str]:
        nodes = tuple(self.contents.domains)
        if not (nodes and any(function.parameters == nodes for function in publics)):
            return []
        body = self.body(Function("", (), nodes, {}, ""))
        test = self.text(body.renamed(self.contents.holds(nodes)))
        head = self.wrapped(f"static int in_domain({_declared(body.parameters)})", 0)
        return ["\n".join([*head, "{", *self.wrapped(f"return {test};"), "}"])]

    def fraction(self, value: Fraction) -> str:
        return f"{value.numerator}.0 / {value.denominator}"

    def native(self, name: str, node: Node, parts: list[Text]) -> Text:
        if name != "where":
            return super().native(name, node, parts)
        test, first, second = bracketed(parts[0], 1), bracketed(parts[1], 1), parts[2][0]
        if all(branch.operation is CONSTANT for branch in node.arguments[1:]) and first.lstrip("-").isdigit():
            first += ".0"  # or a quotient of such choices would be one of integers
        return f"{test} ? {first} : {second}", CHOICE

    def call(self, call: Call, arguments: list[str], out: str = "") -> str:
        name, ending = self.names[call.function], [out] if out else []
        if not call.solver:
            return f"{name}({', '.join(arguments + ending)})"
        if call.solver == "slope":
            arguments, ending = arguments[1:], arguments[:1]
        elif out:
            ending = [str(len(call.function.results)), out]
        array = f"ARRAY({', '.join(['0'] * _SLOTS[call.solver] + arguments)})"
        return f"{call.solver}({', '.join([f'{name}_packed', array, *ending])})"

    def _signature(self, function: Function, body: Body) -> str:
        arguments = _declared([*body.points, *body.parameters])
        start = "" if function.quantity else "static "
        if function.is_scalar:
            return f"{start}double {self.names[function]}({arguments or 'void'})"
        arguments = ", ".join(filter(None, [arguments, f"double out[{len(function.results)}]"]))
        return f"{start}void {self.names[function]}({arguments})"

    def function(self, function: Function) -> str:
        body, name, count = self.body(function), self.names[function], len(function.results)
        arguments, used = [*body.points, *body.parameters], set(function.nodes())
        idle = [new for new, old in zip(arguments, function.arguments, strict=True) if old not in used]
        lines = (
            self._refusal(function, body)
            if function.quantity
            else [f"    (void){node.label};" for node in idle]
        )
        if function.is_optional:
            lines = [f"    if (!{arguments[0].label})", "        return NAN;"]
        for parameter, near, nodes in function.interpolations:
            lines.append(f"    if ({self.text(body.renamed(near))}) {{  /* {NEAR_A_LIMIT} */")
            lines += self.wrapped(f"const double nodes[] = {{{', '.join(map(repr, nodes))}}};", 2)
            index = function.arguments.index(parameter)
            callee = f"{name}_packed, ARRAY({self.listed(arguments)}), {index}"
            if function.is_scalar:
                lines.append("        double out[1];")
            lines += self.wrapped(f"interpolated({callee}, nodes, {len(nodes)}, {count}, out);", 2)
            lines += ["        return out[0];" if function.is_scalar else "        return;", "    }"]
        for parameter, value in function.shifts.items():
            line = f"{self.text(body.renamed(parameter))} = {self.text(body.renamed(value))};"
            lines += self.wrapped(line, note="/* the limit at that value */")
        lines += [line for statement in body.statements for line in self._statement(statement, body)]
        for index, (label, result) in enumerate(body.results.items()):
            if function.is_scalar:
                lines += self.wrapped(f"return {self.text(result)};")
            else:
                lines += self.wrapped(
                    f"out[{index}] = {self.text(result)};",
                    note="" if result.label == label else f"/* {label} */",
                )
        comment = function.comment
        if function.is_sampler:
            comment += f" The caller draws {self.listed(body.points)} uniformly from (0, 1)."
        first, *rest = prose(f"{comment} */", WIDTH - 3)
        whole = [
            f"/* {first}",
            *(f"   {line}" for line in rest),
            *self.wrapped(self._signature(function, body), 0),
        ]
        whole += ["{", *lines, "}"]
        if function.interpolations:
            whole.insert(0, f"static Packed {name}_packed;")
        if function in self._packed:
            inputs = [f"a[{index}]" for index in range(len(arguments))]
            call = (
                f"out[0] = {name}({', '.join(inputs)});"
                if function.is_scalar
                else f"{name}({', '.join([*inputs, 'out'])});"
            )
            whole += [
                "",
                f"static void {name}_packed(const double *a, double *out)",
                "{",
                *self.wrapped(call),
                "}",
            ]
        return "\n".join(whole)

    def _refusal(self, function: Function, body: Body) -> list[str]:
        tests = [f"isnan({point.label})" for point in body.points]
        if function.parameters == tuple(self.contents.domains) and function.parameters:
            tests.append(f"!in_domain({self.listed(body.parameters)})")
        elif function.parameters:
            valid = self.contents.holds(function.parameters)
            tests.append(f"!({self.text(body.renamed(valid))})")
        if not tests:
            return []
        if function.is_scalar:
            return [*self.wrapped(f"if ({' || '.join(tests)})"), "        return NAN;"]
        blank = "".join(f"out[{index}] = " for index in range(len(function.results)))
        return [
            *self.wrapped(f"if ({' || '.join(tests)}) {{"),
            f"        {blank}NAN;",
            "        return;",
            "    }",
        ]

    def _statement(self, statement: Statement, body: Body) -> list[str]:
        call, targets = statement.value.operation, statement.targets
        if not isinstance(call, Call) or call.is_scalar:
            kind = "int" if call.name in ("<", "<=", "==", "&", "|", "is_infinite") else "double"
            line = f"const {kind} {statement.target} = {self.text(statement.value)};"
            return self.wrapped(line, note=statement.note and f"/* {statement.note} */")
        array = body.fresh(statement.name_of_all).label
        taken = ", ".join(f"{t.label} = {array}[{index}]" for index, t in enumerate(targets) if t is not None)
        made = self.call(call, list(map(self.text, statement.value.arguments)), array)
        return [
            f"    double {array}[{len(targets)}];",
            *self.wrapped(f"{made};"),
            *self.wrapped(f"const double {taken};"),
        ]

    def _signature_for_r(self, function: Function) -> str:
        body = self.body(function)
        pointers = [f"const double *{node.label}" for node in (*body.points, *body.parameters)]
        if body.points:
            pointers.insert(0, f"const int *{body.fresh('n', '_').label}")
        return f"void {self.names[function]}_R({', '.join([*pointers, 'double *out'])})"

    def _for_r(self, function: Function) -> str:
        body, name, count = self.body(function), self.names[function], len(function.results)
        n, i = (body.fresh(letter, "_").label for letter in "ni")
        head = self._signature_for_r(function)
        inputs = [f"{point.label}[{i}]" for point in body.points] + [
            f"*{node.label}" for node in body.parameters
        ]
        if function.is_scalar:
            call = f"out[{i if body.points else 0}] = {name}({', '.join(inputs)});"
        else:
            call = f"{name}({', '.join([*inputs, f'out + {count} * {i}' if body.points else 'out'])});"
        loop = [f"    for (int {i} = 0; {i} < *{n}; {i}++)"] if body.points else []
        return "\n".join([*self.wrapped(head, 0), "{", *loop, *self.wrapped(call, 1 + len(loop)), "}"])


def _in_cpp(line: str) -> str:
    return f"#ifdef __cplusplus\n{line}\n#endif"


def _declared(nodes: list[Node]) -> str:
    return ", ".join(f"double {node.label}" for node in nodes)


def _banner(title: str) -> str:
    return f"/* ---- {title} ".ljust(WIDTH - 3, "-") + " */"
