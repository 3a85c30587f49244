"""The headings, prose and displays of a Markdown manuscript."""

import re
from collections.abc import Iterator
from itertools import count

from .blocks import BY_ROW, DISPLAYED, Block, Heading, Prose, Row, display, without_argument
from .files import Text

_ENVIRONMENT = (
    rf"\\begin\{{(?P<name>{'|'.join(DISPLAYED)})(?P<star>\*?)\}}"
    r"(?P<body>.{0,20000}?)\\end\{(?P=name)\*?\}"
)
_DISPLAY = re.compile(
    rf"(?<!\\)\$\$(?P<dollars>.{{0,20000}}?)\$\$|\\\[(?P<brackets>.{{0,20000}}?)\\\]|{_ENVIRONMENT}",
    re.DOTALL,
)
_WHOLE_ENVIRONMENT = re.compile(rf"\s*{_ENVIRONMENT}\s*", re.DOTALL)
_NAME_AFTER = re.compile(r"[ \t]*\{#([\w:.-]+)\}|\s*\(([A-Z]?\.?[0-9]+(?:\.[0-9]+)*[a-z]?)\)[ \t]*(?=\n|$)")
_HEADING = re.compile(
    r"(?P<marks>#{1,6})\s+(?P<marked>.*)|\*\*(?P<bold>[0-9A-Z][^*]{2,70})(?<![:.])\*\*\s*"
    r"|(?P<number>[0-9]+(?:\.[0-9]+)*)\.?\s+(?P<numbered>[A-Z][^.:]{2,70})"
)
# Text that was extracted from a page often has a value such as a = 2 outside any formula.
_OUTSIDE_DOLLARS = re.compile(
    r"(\$[^$]*\$|\\\(.*?\\\))|(?<!\S)[a-zα-ω] ?= ?-?[0-9]+(?:\.[0-9]+)?(?=[,.;]?(?:\s|$))"
)


def markdown_blocks(source: Text) -> Iterator[Block]:
    """The blocks in order. Only LaTeX environments are numbered automatically."""
    numbers, position = map(str, count(1)), 0
    for found in _DISPLAY.finditer(source.text):
        if found["brackets"] is not None and "=" not in found["brackets"]:  # an escaped citation
            continue
        yield from _prose(source, position, found.start())
        group = next(name for name in ("dollars", "brackets", "body") if found[name] is not None)
        inner = _WHOLE_ENVIRONMENT.fullmatch(source.text, *found.span(group)) or found
        name, start = inner["name"] or "", inner.start("body" if inner["name"] else group)
        block = display(
            without_argument(name, inner["body" if name else group]),
            lambda offset, start=start: source.line(start + offset),  # type: ignore[misc]
            name in BY_ROW,
            numbers.__next__ if name and not inner["star"] else None,
        )
        position = found.end()
        if after := _NAME_AFTER.match(source.text, position):
            block.rows, position = [Row(len(block.text), (after[1] or after[2],))], after.end()
        yield block
    yield from _prose(source, position, len(source.text))


def _prose(source: Text, start: int, end: int) -> Iterator[Block]:
    for line in source.text[start:end].splitlines(keepends=True):
        if found := _HEADING.fullmatch(line.strip()):
            text = (found["marked"] or found["bold"] or found["numbered"] or "").strip("* ")
            number = re.match(r"[0-9.]*[0-9]", found["number"] or text)
            yield Heading(text, number[0].count(".") + 1 if number else len(found["marks"] or "###"))
        elif not line.lstrip().startswith("|"):
            plain = re.sub(r"\\eq?ref\{([^{}]*)\}|@(eq[\w:-]+)", lambda ref: f"({ref[1] or ref[2]})", line)
            plain = _OUTSIDE_DOLLARS.sub(lambda found: found[1] or f"${found[0]}$", plain)
            yield Prose(
                re.sub(r"\\[()]|\$`|`\$", "$", plain.replace(r"\$", "")).replace("**", ""), source.line(start)
            )
        start += len(line)
