"""The results of a study, and the forms in which they are written."""

import csv
import io
import json
import math
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any

from ...numeric.terms.domain import suggest
from ..results.formats import for_json
from .design import Study
from .rows import COLUMNS, Row
from .tables import LEGEND, Table, as_html, as_latex, as_text, tabulate

FORMAT = 1
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")  # a spreadsheet would run text that starts so


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """`rows` holds a dict for each cell, method and quantity, ready for `pandas.DataFrame`.

    A figure such as `mse` has its Monte Carlo error in `mse_se`; NaN stands where there is none.
    """

    study: Study
    rows: list[Row]

    def select(self, **wanted: Any) -> list[Row]:
        """The rows with these values, as in `select(quantity="reliability", n=50)`."""
        columns = self._columns()
        for name in wanted:
            if name not in columns:
                raise ValueError(f"the rows have no column {name!r}; {suggest(name, columns)}")
        return [row for row in self.rows if all(row.get(name) == value for name, value in wanted.items())]

    def to_dict(self) -> dict[str, Any]:
        """The settings and the rows in JSON's types, with None for a figure that is not finite."""
        designs = self.study.designs
        return {
            "format": FORMAT,
            "title": self.study.title,
            "seed": self.study.seed,
            "designs": {
                name: {"model": repr(d.target), "level": d.level, "interval_method": d.interval_method}
                for name, d in designs.items()
            },
            "rows": [{name: for_json(value) for name, value in row.items()} for row in self.rows],
        }

    def to_json(self) -> str:
        """`to_dict` as text."""
        return json.dumps(self.to_dict(), indent=2) + "\n"

    def to_csv(self) -> str:
        """The rows with all their digits; a missing figure is an empty field."""
        text = io.StringIO()
        writer = csv.DictWriter(text, self._columns(), lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: _csv_field(value) for name, value in row.items()} for row in self.rows)
        return text.getvalue()

    def to_latex(self) -> str:
        """A table for each design, to be included in a document."""
        preamble = rf"% Seed {self.study.seed}. Needs \usepackage{{booktabs, longtable}}"
        return "\n\n".join([preamble, *map(as_latex, self._tables())]) + "\n"

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, [self.study.title, *map(as_text, self._tables()), self._footnote()]))

    def _repr_html_(self) -> str:
        title = f"<p><strong>{escape(self.study.title)}</strong></p>" if self.study.title else ""
        return f"<div>{title}{''.join(map(as_html, self._tables()))}<p>{self._footnote()}</p></div>"

    def _footnote(self) -> str:
        return f"{LEGEND} Seed {self.study.seed}."

    def _columns(self) -> list[str]:
        return [*dict.fromkeys(name for row in self.rows for name in row if name not in COLUMNS), *COLUMNS]

    def _tables(self) -> list[Table]:
        groups = groupby(self.rows, lambda row: row["design"])
        return [tabulate(self.study.designs[name], list(rows)) for name, rows in groups]


def _csv_field(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_SIGNS):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value
