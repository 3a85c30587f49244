"""Each equation of a manuscript with the words around it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ....symbolic.parser.equations import Equation, Piece, split_equations
from ....symbolic.parser.latex_layout import without_layout
from ....symbolic.parser.limits import MAX_LENGTH
from .blocks import Block, Display, Heading, Prose, Row

INLINE = re.compile(r"\$([^$]{1,1500})\$")

_ABBREVIATED = re.compile(r"\b(?:[Ee]qs?|[Ee]qns?|al|[Ff]igs?|[Ss]ec|resp|cf|viz|pp?|vs)\.|\b(?:[a-z]\.){2,}")
_STOP = re.compile(r"[.?!]\s+(?=[A-Z\0])|\n\s*\n")
_LINKING = re.compile(r"\W*(?:respectively\W*)?(?:(?:and|or|while|also)\W*)?", re.IGNORECASE)
_WHERE = re.compile(r"\W*(?:where|with|in which|here)\b(?![^$]{25,}$)", re.IGNORECASE)
_CONTINUED = re.compile(r"[\s&]*(?:=|\+|\\times)")


@dataclass(eq=False)
class Passage:
    """An equation, displayed or in a sentence. `rows` are the numbered ones that it lies in."""

    equation: Equation
    line: str
    section: tuple[str, ...]  # the headings above it, outermost first
    lead: str  # the sentence that leads to it
    paragraph: str = ""  # all the prose since the last display or heading
    trail: str = ""  # the rest of its sentence
    following: str = ""  # the prose up to the next display or heading
    rows: list[Row] = field(default_factory=list)
    display: int | None = None  # which one it is part of
    is_where: bool = False  # it explains a symbol of the equation before it
    index: int = 0

    @property
    def name(self) -> str:
        """Its number or its line, as messages cite it."""
        return f"({self.rows[-1].names[0]})" if self.rows else f"line {self.line}"


def sentences(text: str) -> list[str]:
    """The sentences of some prose. The last is empty if the prose ends with a full stop."""
    masked = INLINE.sub(lambda found: "\0" * len(found[0]), text)
    masked = _ABBREVIATED.sub(lambda found: found[0].replace(".", " "), masked)
    edges = [0, *(stop.end() for stop in _STOP.finditer(masked)), len(text)]
    return [" ".join(text[start:end].split()) for start, end in pairwise(edges)]


def passages_of(blocks: Iterable[Block]) -> list[Passage]:
    """The equations in order."""
    merged = list(_merged(blocks))
    found: list[Passage] = []
    headings: dict[int, str] = {}
    last: Passage | None = None  # of the displays
    for number, block in enumerate(merged):
        if isinstance(block, Heading):
            headings = {level: text for level, text in headings.items() if level < block.level}
            headings[block.level], last = block.text, None
        elif isinstance(block, Prose):
            found += _inline(block, tuple(headings.values()), last)
        else:
            before, after = (_prose_at(merged, place) for place in (number - 1, number + 1))
            lead = sentences(before.rstrip())[-1]
            is_linked = bool(last and _LINKING.fullmatch(before))
            is_where = bool(last and len(sentences(before.strip())) == 1 and _WHERE.match(lead))
            is_where &= not lead.endswith((".", ".$"))
            is_where |= bool(last and last.is_where and (is_linked or lead.startswith("and ")))
            if last and is_linked:
                lead, before = last.lead, last.paragraph
            trail = sentences(after.strip())[0]
            trail = trail if re.match(r"\W*(?:[a-z]|Here|Where)", trail) else ""
            shared = Passage(Equation([]), "", tuple(headings.values()), lead, before, trail, after)
            for last in _displayed(block, replace(shared, display=number, is_where=is_where)):
                found.append(last)
    for index, passage in enumerate(found):
        passage.index = index
    return found


def _prose_at(blocks: list[Block], index: int) -> str:
    block = blocks[index] if 0 <= index < len(blocks) else None
    return block.text if isinstance(block, Prose) else ""


def _merged(blocks: Iterable[Block]) -> Iterator[Block]:
    """With neighbouring prose joined, and a display joined to the one that it continues."""
    words: list[Prose] = []
    held: Display | None = None
    for block in [*blocks, Heading("", 0)]:
        if isinstance(block, Prose):
            words.append(block)
            continue
        text = "".join(prose.text for prose in words)
        if (
            held
            and isinstance(block, Display)
            and not text.strip()
            and _CONTINUED.match(without_layout(block.text))
        ):
            shift = len(held.text) + 2
            held.rows += [Row(row.end + shift, row.names) for row in block.rows]
            held.text += f"\\\\{block.text}"
        else:
            if held:
                yield held
            if text.strip():
                yield Prose(text, words[0].line)
            held = block if isinstance(block, Display) else None
            if not held:
                yield block
        words = []


def _displayed(block: Display, shared: Passage) -> Iterator[Passage]:
    text = block.text.replace(r"\intertext", r"\text")
    equations = split_equations(text) if len(text) <= 4 * MAX_LENGTH else [Equation([Piece(text, 0)])]
    for equation in equations:
        first, last = equation.sides[0], equation.sides[-1]
        start = first.start + _layout_before(first.text)
        end = last.end - _layout_before(without_layout(last.text)[::-1])
        rows = [row for row in block.rows if row.end > start]
        rows = rows[: 1 + sum(row.end < end for row in rows)]
        # A row without a number that ends an equation does not share the number of the next one.
        if len(block.rows) > 1 or (rows and r"\nonumber" in text[end : rows[-1].end]):
            later = [other.sides[0].end for other in equations if other.sides[0].start >= last.end]
            is_others = rows and later and later[0] <= rows[-1].end and "\\\\" in text[end : later[0]]
            rows = rows[:-1] if is_others else rows
        lead = equation.words if re.search("[A-Za-z]:|[Ll]et", equation.words) else shared.lead
        yield replace(shared, equation=equation, lead=lead, line=block.line(start), rows=rows)


def _layout_before(text: str) -> int:
    bare = without_layout(text).replace("\\\\", "  ")
    return len(bare) - len(bare.lstrip("& \n\t"))


def _inline(block: Prose, section: tuple[str, ...], last: Passage | None) -> Iterator[Passage]:
    for number, sentence in enumerate(sentences(block.text.strip())):
        for found in INLINE.finditer(sentence):
            for equation in split_equations(found[1]) if "=" in found[1] else ():
                is_where = bool(last and not number and _WHERE.match(sentence + "$"))
                is_where |= bool(last and not number and last.is_where and sentence.startswith("and "))
                if len(equation.sides) > 1:
                    lead, trail = sentence[: found.start()], sentence[found.end() :]
                    yield Passage(equation, block.line, section, lead, "", trail, is_where=is_where)
