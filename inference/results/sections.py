"""Results as titled tables, laid out once for the terminal and for a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from textwrap import fill

_WIDTH = 100


@dataclass(frozen=True)
class Section:
    """A title, a table of text, and sentences to go under it; the `lead` goes above it."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    header: Sequence[str] = ()
    notes: Sequence[str] = ()
    lead: str = ""

    def text(self) -> str:
        """In aligned columns."""
        table = [row for row in (self.header, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        notes = [
            fill(note, _WIDTH, initial_indent="  * ", subsequent_indent="    ", break_on_hyphens=False)
            for note in self.notes
        ]
        lead = fill(self.lead, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
        return "\n".join([self.title, *([lead, ""] if lead else []), *lines, *notes])

    def html(self) -> str:
        """As a fragment of HTML."""
        table = "".join([_html_row("th", self.header), *(_html_row("td", row) for row in self.rows)])
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        parts = {
            "h4": escape(self.title),
            "p": self.lead and f"<strong>{escape(self.lead)}</strong>",
            "table": table,
            "ul": notes,
        }
        return "".join(f"<{tag}>{content}</{tag}>" for tag, content in parts.items() if content)


def _html_row(tag: str, row: Sequence[str]) -> str:
    cells = "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in row)
    return cells and f"<tr>{cells}</tr>"


class Printable:
    """A result that prints as its sections."""

    def sections(self) -> list[Section]:
        """The tables, in the order in which they print."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(section.text() for section in self.sections())

    def _repr_html_(self) -> str:
        return "\n".join(section.html() for section in self.sections())
