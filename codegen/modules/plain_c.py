"""A model or a family as plain C with a header, for programs that have no Python."""

from string import Template

from ...numeric.backends.c_source import INCLUDE_BLOCKS, Statements, c_names, has_c, with_headers
from ...numeric.backends.machine import Program
from ...numeric.formulas.graph import Node, unwrap
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.laws.reliability import Reliability
from ...numeric.terms.quantity import kernel_for
from .python_printer import NOTICE
from .quadrature import FOR_JUMPS

_POINTWISE = ("cdf", "sf", "pdf", "logpdf", "conditional_cdf", "conditional_quantile", "quantile")
_PROMISE = (
    "A function returns NaN for arguments outside their domains, and where doubles cannot give it to\n"
    "   about 1e-10: the Python module redoes such cases at a higher precision."
)
_RULE = FOR_JUMPS._replace(total_error=1e-10)
_PROBABILITIES = """\
typedef void Packed(const double *arguments, double *out);
enum { MOST = 2 };

$QUADRATURE

/* Given the level whose logit is a[0]: the chances of holding and of failing, then bounds on their errors. */
static void chances(const double *a, double *out)
{
    double in[$INPUTS] = {a[0]};
    for (int k = 1; k < $INPUTS; k++)
        in[k] = a[k + 1];
    integrand(in, out);
    for (int k = 0; k < 4; k++)
        out[k] *= 2 + 2 * cosh(a[0]);  /* the integrand includes the density of the logit */
    for (int k = 0; k < 2; k++)
        out[k] = out[k] >= 0 && out[2 + k] < 1 ? out[k] : NAN;
}

static double probability(double *a, int side)
{
    double both[2];
    mean_over_level(chances, a, 2, both);
    return both[side] > 1 ? 1 : both[side];
}
"""


def _evaluator(name: str, program: Program, helpers: dict[str, str]) -> None:
    """Enters in `helpers` a function from an array of inputs to an array of outputs."""
    statements = Statements({node: f"in[{index}]" for index, node in enumerate(program.inputs)})
    lines = statements.assign(program.nodes, "    ")
    lines += [f"    out[{index}] = {statements.name(node)};" for index, node in enumerate(program.outputs)]
    helpers |= statements.helpers
    helpers[name] = "\n".join([f"static void {name}(const double *in, double *out)", "{", *lines, "}\n"])


def _domain_test(model: Law) -> str:
    nodes, tests = dict(zip(model.parameters, model.terms.values, strict=True)), []
    names = c_names(model.terms.values)

    def written(node: Node) -> str:
        node = unwrap(node)
        if not node.arguments:
            return Statements(names).name(node)
        return f"({str(node.operation.c).format(*map(written, node.arguments))})"

    for name, domain in model.parameters.items():
        low, high = map(written, domain.end_graphs(nodes))
        after, before = ("<" if is_open else "<=" for is_open in (domain.low_open, domain.high_open))
        tests.append(f"{low} {after} {name}_ && {name}_ {before} {high}")
    return " && ".join(tests) or "1"


def c_export(model: Law) -> tuple[str, str]:
    """The header and the source."""
    helpers: dict[str, str] = {}
    declarations, functions, lacking = [], [], []
    parameters = list(c_names(model.terms.values).values())

    def offer(quantity: str, points: list[str], inputs: list[str], body: str) -> None:
        arguments = ", ".join(f"double {name}" for name in (*points, *parameters))
        in_square = "".join(f"0 <= {p} && {p} <= 1 && " for p in points if p in ("u", "v", "w"))
        signature = f"double {model.name}_{quantity}({arguments or 'void'})"
        declarations.append(f"{signature};")
        functions.append(
            f"{signature}\n{{\n    double in[] = {{{', '.join([*inputs, *parameters])}}};\n"
            f"    if (!({in_square}{_domain_test(model)}))\n        return NAN;\n{body}}}\n"
        )

    for quantity in filter(model.terms.quantities().__contains__, _POINTWISE):
        program = kernel_for(model.terms, quantity, False).checked
        if not has_c(program.outputs):
            lacking.append(quantity)
            continue
        _evaluator(f"{quantity}_at", program, helpers)
        points = list(model.terms.quantities()[quantity].points)
        offer(quantity, points, points, f"    double out;\n    {quantity}_at(in, &out);\n    return out;\n")
    integrand = isinstance(model, Joint) and Reliability(model.terms, False).integrand.kernel.estimated
    if integrand and has_c(integrand.outputs):
        _evaluator("integrand", integrand, helpers)
        helpers["quadrature"] = Template(_PROBABILITIES).substitute(
            QUADRATURE=_RULE.in_c(), INPUTS=len(integrand.inputs)
        )
        for side, quantity in enumerate(("reliability", "failure_probability")):
            offer(quantity, [], ["0", "0"], f"    return probability(in, {side});\n")
    elif integrand:
        lacking += ["reliability", "failure_probability"]
    absent = ""
    if lacking:
        absent = f"\n   Left out, since they need special functions that C lacks: {', '.join(lacking)}."
    guard = f"{model.name.upper()}_H"
    header = [f"/* {model.name}. {NOTICE}\n   {_PROMISE}{absent} */", f"#ifndef {guard}\n#define {guard}"]
    header += [
        '#ifdef __cplusplus\nextern "C" {\n#endif',
        "\n".join(declarations),
        "#ifdef __cplusplus\n}\n#endif",
        "#endif\n",
    ]
    head = f'/* {NOTICE} */\n#include "{model.name}.h"\n#define SYMCOPULA_ONE_AT_A_TIME\n'
    source = [head, INCLUDE_BLOCKS, *helpers.values(), *functions]
    return "\n\n".join(header), with_headers("\n".join(source))
