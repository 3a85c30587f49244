"""The headings, prose and displays of a LaTeX document, by pylatexenc's parser."""

import re
import string
from collections.abc import Iterator
from typing import Any

from pylatexenc import latexwalker
from pylatexenc.macrospec import EnvironmentSpec, LatexContextDb, MacroSpec

from .blocks import BY_ROW, DISPLAYED, Block, Heading, Prose, display, without_argument
from .files import Text

_LEVELS = {"chapter": 0, "section": 1, "subsection": 2, "subsubsection": 3, "paragraph": 4}
_REFERENCES = ("ref", "eqref", "cref", "Cref", "autoref")
_SILENT = ("label", "footnote", "thanks", "author", "title", "index", "vspace", "hspace", "bibliography")
_CITATIONS = ("cite", "citep", "citet", "citealp", "includegraphics")
_SKIPPED = ("figure", "table", "tabular", "thebibliography", "longtable", "algorithm", "sidewaystable")
_WORDS = {
    "tau": "tau",
    "rho": "rho",
    "beta": "beta",
    "par": "\n\n",
    "item": "\n\n",
    "\\": " ",
    " ": " ",
    ",": " ",
}
_BY_SECTION = re.compile(r"\\(?:numberwithin|counterwithin)\s*\{equation\}\s*\{(\w+)\}")


def _context() -> LatexContextDb:
    """Only what shapes the text takes arguments, so that an odd formula cannot swallow its surroundings."""
    context = LatexContextDb()
    macros = [
        *(MacroSpec(name, "*[{") for name in (*_LEVELS, *_REFERENCES, *_SILENT)),
        *(MacroSpec(name, "*[[{") for name in _CITATIONS),
        MacroSpec("ensuremath", "{"),
        MacroSpec("setcounter", "{{"),
    ]
    context.add_context_category("manuscript", macros=macros)
    context.set_unknown_macro_spec(MacroSpec(""))
    context.set_unknown_environment_spec(EnvironmentSpec(""))
    return context


class LatexDocument:
    """Iterates over the blocks of the document's body, numbering the equations as LaTeX would."""

    def __init__(self, source: Text, by_section: bool) -> None:
        self.source, self.text = source, source.text
        within = _BY_SECTION.search(self.text)
        self.numbered_within = _LEVELS.get(within[1], 1) if within else 1 if by_section else None
        self.sections = [0] * len(_LEVELS)
        self.is_appendix = False
        self.equation = 0
        self.letters: Iterator[str] | None = None  # inside subequations

    def __iter__(self) -> Iterator[Block]:
        start = self.text.find(r"\begin{document}")
        end = self.text.find(r"\end{document}", max(start, 0))
        body = self.text[: end if end >= 0 else None]
        walker = latexwalker.LatexWalker(body, latex_context=_context(), tolerant_parsing=True)
        try:
            nodes = walker.get_latex_nodes(pos=start + len(r"\begin{document}") if start >= 0 else 0)[0]
            yield from self.blocks(nodes)
        except RecursionError:
            raise ValueError("its braces or environments are nested too deeply, or left open") from None
        except latexwalker.LatexWalkerError as error:
            raise ValueError(f"it is not well-formed LaTeX: {error}") from error

    def blocks(self, nodes: list[Any]) -> Iterator[Block]:
        for node in filter(None, nodes or ()):
            line = self.source.line(node.pos)
            if isinstance(node, latexwalker.LatexCharsNode):
                yield Prose(node.chars.replace("~", " "), line)
            elif isinstance(node, latexwalker.LatexGroupNode):
                yield from self.blocks(node.nodelist)
            elif isinstance(node, latexwalker.LatexMathNode):
                opening, closing = node.delimiters
                start, end = node.pos + len(opening), node.pos + node.len - len(closing)
                if node.displaytype == "display":
                    yield self.display(start, end, "", is_numbered=False)
                else:
                    yield Prose(f"${self.text[start:end]}$", line)
            elif isinstance(node, latexwalker.LatexEnvironmentNode):
                yield from self.environment(node)
            elif isinstance(node, latexwalker.LatexMacroNode):
                yield self.macro(node, line)

    def environment(self, node: Any) -> Iterator[Block]:
        name, whole = node.environmentname.rstrip("*"), self.text[node.pos : node.pos + node.len]
        if name in DISPLAYED:
            end = whole.rfind(r"\end") if whole.endswith(f"{{{node.environmentname}}}") else len(whole)
            is_numbered = name == node.environmentname and name != "displaymath"
            yield self.display(node.pos + whole.index("}") + 1, node.pos + end, name, is_numbered)
        elif name == "subequations":
            self.equation += 1
            self.letters = iter(string.ascii_lowercase)
            yield from self.blocks(node.nodelist)
            self.letters = None
        elif name not in _SKIPPED:
            line = self.source.line(node.pos)
            is_text = name not in ("center", "small", "footnotesize", "flushleft")
            yield Prose(f"\n\n{name.capitalize()}: " if is_text else "", line)
            yield from self.blocks(node.nodelist)
            yield Prose("\n\n" if is_text else "", line)

    def display(self, start: int, end: int, name: str, is_numbered: bool) -> Block:
        text = without_argument(name, self.text[start:end])
        number = self.next_number if is_numbered else None
        return display(text, lambda offset: self.source.line(start + offset), name in BY_ROW, number)

    def next_number(self) -> str:
        if self.letters is None:
            self.equation += 1
        parts = []
        if self.numbered_within is not None:
            first = 0 if self.sections[0] else 1  # an article has no chapters
            parts = [str(count) for count in self.sections[first : self.numbered_within + 1]]
        if self.is_appendix and parts:
            parts[0] = string.ascii_uppercase[(int(parts[0]) - 1) % 26]
        return ".".join([*parts, f"{self.equation}{next(self.letters or iter(()), '')}"])

    def macro(self, node: Any, line: str) -> Block:
        name = node.macroname
        arguments = node.nodeargd.argnlist if node.nodeargd else []
        texts = [argument.latex_verbatim()[1:-1] if argument else "" for argument in arguments]
        if name in _LEVELS and arguments:
            level = _LEVELS[name]
            if not arguments[0]:
                self.sections[level:] = [self.sections[level] + 1] + [0] * (len(_LEVELS) - level - 1)
                if self.numbered_within is not None and level <= self.numbered_within:
                    self.equation = 0
            return Heading(re.sub(r"\\label\{[^{}]*\}|\\['`\"^]|[{}]", "", texts[-1]), level)
        if name == "appendix":
            self.is_appendix, self.sections = True, [0] * len(_LEVELS)
        if name == "setcounter" and texts[:1] == ["equation"] and re.fullmatch("[0-9]{1,6}", texts[1]):
            self.equation = int(texts[1])
        if name in (*_REFERENCES, "ensuremath") and texts:
            return Prose(f"${texts[-1]}$" if name == "ensuremath" else f"({texts[-1]})", line)
        return Prose(_WORDS.get(name, ""), line)
