"""A measurement in words: a table of the worst errors, and a line for each function that misses."""

import math

from .measurement import TOLERANCE, Errors, Measurement, Worst

_WIDTH = 112
_GAP = "    "


def misses(measurement: Measurement) -> list[str]:
    """The functions that miss the tolerance, or give NaN, at any point."""
    return [name for name, errors in measurement.errors.items() if errors.miss]


def report(measurement: Measurement, subject: str) -> str:
    """The text of an exported file's header, and of `symcopula generate`."""
    errors = measurement.errors
    regions = [region for region in measurement.regions if any(region in e.worst for e in errors.values())]
    calls, headings = sum(e.points for e in errors.values()), "; ".join(region.value for region in regions)
    lines = [f"Worst relative error of {subject} against mpmath in {calls} calls.", f"Columns: {headings}."]
    if measurement.least_failure is not None:
        lines[0] += f" The tail of R is at 1 - R = {measurement.least_failure:.0e}."
    cells = {
        name if e.is_by_mpmath else f"{name}*": " ".join(f"{_cell(e.worst.get(r)):>5}" for r in regions)
        for name, e in errors.items()
    }
    lines += _table(cells)
    if not all(e.is_by_mpmath for e in errors.values()):
        lines.append("* Against symcopula's own guarded quadrature, since mpmath takes too long.")
    return "\n".join(lines + [_warning(name, e, e.miss) for name, e in errors.items() if e.miss])


def _cell(worst: Worst | None) -> str:
    if worst is None:
        return "-"
    if math.isnan(worst.error):
        return "NaN"
    return "wrong" if worst.error >= 1 else f"{max(worst.error, 1e-16):.0e}"


def _table(cells: dict[str, str]) -> list[str]:
    """In as few rows as fit the width, read downwards."""
    names, lines = list(cells), list[str]()
    for rows in range(1, len(names) + 1):
        columns = [names[start : start + rows] for start in range(0, len(names), rows)]
        padded = [[f"{n:<{max(map(len, column))}} {cells[n]}" for n in column] for column in columns]
        lines = [
            "  " + _GAP.join(column[row] for column in padded if row < len(column)) for row in range(rows)
        ]
        if len(lines[0]) <= _WIDTH:
            break
    return lines


def _warning(name: str, errors: Errors, worst: Worst) -> str:
    values = dict(zip(errors.variables, worst.case.points, strict=True)) | worst.case.parameters
    place = ", ".join(f"{variable}={value!r}" for variable, value in values.items())
    fault = "gives NaN" if math.isnan(worst.error) else f"misses {TOLERANCE:g}"
    return f"TAKE CARE: {name} {fault} at {place}."
