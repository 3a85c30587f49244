"""Reading a LaTeX or Markdown manuscript into claims.

`source/` finds each equation and its prose, `meaning/` the symbols and families, and `readings/` what each
equation claims. The result is the tables of a claim file; nothing here gives a verdict.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...numeric.host.files import write_atomically
from ...numeric.host.threads import serially
from ..claims.claim import Claim, Paper
from ..claims.claim_file import claims_of
from .meaning.manuscript import Manuscript
from .readings.draft import draft_text
from .readings.reader import Reader
from .source.blocks import Block, Display, Heading
from .source.files import Files, Text
from .source.latex import LatexDocument
from .source.macros import Expander
from .source.markdown import markdown_blocks
from .source.passages import passages_of

MOST_EQUATIONS = 3000  # in displays and in sentences together

_SUFFIXES = (".tex", ".ltx", ".latex", ".md", ".markdown", ".qmd", ".rmd")


def is_manuscript(source: str | Path) -> bool:
    """Whether a file's name says that it is LaTeX or Markdown."""
    return Path(source).suffix.lower() in _SUFFIXES


def claims_in(
    path: Path, draft: str | Path | None = None, progress: Callable[[int, int], None] | None = None
) -> tuple[Paper, list[Claim]]:
    """A manuscript's claims, which are also written to `draft` if that is given."""
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file")
    files = Files(path)
    try:
        tables = tables_of(files, progress)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from error
    if draft is not None:
        if Path(draft).resolve() in files.paths:
            raise ValueError(f"{draft} is part of the manuscript; write the draft to another file")
        write_atomically(draft, draft_text(tables))
    paper, claims = claims_of(tables, path)
    return paper, list(map(_marked, claims))


@serially
def tables_of(files: Files, progress: Callable[[int, int], None] | None = None) -> dict[str, Any]:
    """What a manuscript claims, as the tables of a claim file."""
    expander = Expander(files)
    text = Text(expander)
    numbering = expander.macros.get(r"\theequation")
    by_section = numbering is not None and any("section" in token.text for token in numbering.body)
    blocks = list(markdown_blocks(text) if files.is_markdown else LatexDocument(text, by_section))
    passages = passages_of(blocks)
    if not any(passage.display is not None for passage in passages):
        raise ValueError("it has no displayed equation")
    if len(passages) > MOST_EQUATIONS:
        raise ValueError(f"it has more than {MOST_EQUATIONS} equations; check it in parts")
    prose = "".join(map(_prose_of, blocks))
    paper = {"name": files.main.stem}
    if files.missing:
        paper["note"] = f"These files that it includes were not found: {', '.join(files.missing)}."
    return {"paper": paper} | Reader(Manuscript(passages, re.sub(r"\s+", " ", prose)), progress).tables()


def _prose_of(block: Block) -> str:
    if isinstance(block, Display):
        return " "
    return f"{block.text}. " if isinstance(block, Heading) else block.text


def _marked(claim: Claim) -> Claim:
    """The claim marked as read from a manuscript: if it is malformed, it is only not checkable."""
    if claim.error:
        return replace(claim, error="", kind="not_checkable", keys={"not_checkable": claim.error})
    parts, readings = (tuple(map(_marked, claims)) for claims in (claim.parts, claim.readings))
    return replace(claim, is_from_manuscript=True, parts=parts, readings=readings)
