"""A study's rows laid out for reading, and written as text, LaTeX or HTML."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from .batch import RELIABILITY
from .design import Design
from .rows import Row, parameter_column

LEGEND = "In brackets: the Monte Carlo error, in units of the last digit."
_ALWAYS = ("mean", "bias", "mse")
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$"} | {sign: f"\\{sign}" for sign in "&%$#_{}"}


@dataclass(frozen=True)
class Table:
    """The rows of one design, as text. Its first `labels` columns say what a row is about."""

    caption: str
    header: list[str]
    body: list[list[str]]
    labels: int


def tabulate(design: Design, rows: Sequence[Row]) -> Table:
    """A table of one design's rows; what they all share goes in its caption."""
    sizes = ["n"] if design.paired else ["n", "n_y"]
    settings = [*map(parameter_column, design.model.parameters), *sizes, "method"]
    varying = [name for name in settings if len({row[name] for row in rows}) > 1]
    facts = [f"{name} = {_label(rows[0][name])}" for name in settings if name not in varying]
    figures, of_cell = list(_ALWAYS), ["failed", "boundary"]
    if design.system:
        facts.append(f"R of {design.system} from {'whole systems' if design.width > 1 else 'components'}")
    if not design.paired:
        facts.append("unpaired")
    facts.append(f"{design.replicates} replicates")
    if design.censoring.scheme != "none":
        facts.append(f"censoring {design.censoring}")
        of_cell.append("censored")
    if any(row["estimates"] < design.replicates - row["failed"] for row in rows):
        figures.append("estimates")
    if any(row["intervals"] for row in rows):
        method = f" ({design.interval_method} for R)" if design.interval_method else ""
        facts.append(f"{100 * design.level:g}% intervals{method}")
        figures += ["length", "coverage"]
        if any(row["intervals"] not in (0, design.replicates) for row in rows):
            figures.append("intervals")
    if design.is_shock and design.width == 1:
        figures.append("efficiency")
    if design.is_shock or design.censoring.scheme == "type2":
        of_cell.append("duration")
    body, previous = [], None
    for row in rows:
        where = [_label(row[name]) for name in varying]
        shared = [with_error(row[name], row[f"{name}_se"]) for name in of_cell]
        own = [with_error(row[name], row.get(f"{name}_se", 0)) for name in figures]
        if where == previous:
            where, shared = [""] * len(where), [""] * len(shared)
        else:
            previous = where
        quantity = "R" if row["quantity"] == RELIABILITY else row["quantity"]
        body.append([*where, quantity, _label(row["truth"], 6), *own, *shared])
    header = [*varying, "quantity", "truth", *figures, *of_cell]
    return Table(f"{design.name}: {', '.join(facts)}", header, body, len(varying) + 1)


def with_error(value: float, error: float) -> str:
    """`value` to the two digits of its error, as 0.5123(45) or 1.23(12)e-07."""
    if math.isnan(value):
        return "-"
    if not 0 < error < math.inf or math.isinf(value):
        return _label(value, 6)
    if isinstance(value, int):
        return f"{value}({error:.0f})"
    size = math.floor(math.log10(max(abs(value), error)))
    last = int(f"{error:.1e}".partition("e")[2]) - 1
    if size - last > 12:
        return f"{value:.12g}"
    power = size if size < -4 or last > 0 else 0
    digits = f"{value / 10.0**power:.{power - last}f}({error / 10.0**last:.0f})"
    return f"{digits}e{power:+03d}" if power else digits


def _label(value: object, digits: int = 12) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def as_text(table: Table) -> str:
    """Aligned columns under the caption; a line is never wrapped or cut."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.body, strict=True)]
    aligns = "<" * table.labels + ">" * (len(widths) - table.labels)
    lines = [
        "  ".join(f"{text:{align}{width}}" for text, align, width in zip(row, aligns, widths, strict=True))
        for row in (table.header, ["-" * width for width in widths], *table.body)
    ]
    return "\n".join([table.caption, *map(str.rstrip, lines)])


def as_latex(table: Table) -> str:
    """A longtable, which needs the packages longtable and booktabs."""

    def line(row: list[str]) -> str:
        cells = [*map(_latex_text, row[: table.labels]), *map(_latex_number, row[table.labels :])]
        return " & ".join(cells) + r" \\"

    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    lines = [
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{_latex_text(table.caption)}. {LEGEND}}} \\",
        r"\toprule",
        " & ".join(map(_latex_text, table.header)) + r" \\",
        r"\midrule",
        r"\endhead",
        *map(line, table.body),
        r"\bottomrule",
        r"\end{longtable}",
    ]
    return "\n".join(lines)


def _latex_text(text: str) -> str:
    """`text`, with nothing in it that LaTeX would act on."""
    return "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()))


def _latex_number(text: str) -> str:
    number = re.sub(r"e([-+]\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", text)
    return f"${number}$".replace("inf", r"\infty") if text else ""


def as_html(table: Table) -> str:
    """A plain table, styled by whatever shows it."""

    def line(tag: str, row: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in row)}</tr>"

    head = f"<caption>{escape(table.caption)}</caption><thead>{line('th', table.header)}</thead>"
    return f"<table>{head}<tbody>{''.join(line('td', row) for row in table.body)}</tbody></table>"
