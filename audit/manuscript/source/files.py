"""A manuscript's files as one run of tokens, each of which knows its line. TeX is never run."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 2_000_000  # of all the files together

_LITERAL = "verbatim|Verbatim|lstlisting|minted|comment|filecontents|tikzpicture"
_TOKEN = r"\\[A-Za-z]+|\\.|#[1-9]|[A-Za-z]+|\s+|."
_OF_TEX = re.compile(
    rf"(%[^\n]*\n?[ \t]*|\\begin\{{({_LITERAL})\*?\}}.*?(?:\\end\{{\2\*?\}}|\Z)"
    rf"|\\verb\*?([^A-Za-z\s])[^\n]{{0,200}}?\3|\\url\{{[^{{}}\n]*\}})|{_TOKEN}",
    re.DOTALL,
)
_OF_MARKDOWN = re.compile(rf"(<!--.*?(?:-->|\Z)|^(```|~~~).*?(?:^\2|\Z))|{_TOKEN}", re.DOTALL | re.MULTILINE)
_FENCED_MATH = re.compile(r"^```[ {]*math\}?([^`]*)^```", re.MULTILINE)


class Token(NamedTuple):
    """A piece of the source. `depth` counts the macro expansions that produced it."""

    text: str
    line: str
    depth: int = 0


class Text:
    """The text that tokens spell, with the source line of each place in it."""

    def __init__(self, tokens: Iterable[Token]) -> None:
        pieces: list[str] = []
        self._starts, self._lines = [0], ["1"]
        length = 0
        for token in tokens:
            follows_command = bool(pieces) and pieces[-1][0] == "\\" and pieces[-1][-1].isalpha()
            pieces.append(f" {token.text}" if follows_command and token.text[0].isalpha() else token.text)
            if token.line != self._lines[-1]:
                self._starts.append(length)
                self._lines.append(token.line)
            length += len(pieces[-1])
        self.text = "".join(pieces)

    def line(self, offset: int) -> str:
        """The line of the manuscript from which a place in the text came."""
        return self._lines[bisect_right(self._starts, offset) - 1]


class Files:
    """Reads a manuscript, and the files that it includes from its own folder."""

    def __init__(self, main: Path) -> None:
        self.main, self.folder = main.resolve(), main.resolve().parent
        self.is_markdown = main.suffix.lower() not in (".tex", ".ltx", ".latex")
        self.missing: list[str] = []
        self.paths: list[Path] = []
        self._bytes = 0

    def find(self, name: str, suffix: str) -> Path | None:
        """The file that an \\input names, if it is there."""
        for candidate in (name + suffix, name):
            path = (self.folder / candidate).resolve()
            if not path.is_relative_to(self.folder):
                raise ValueError(f"it includes {name}, which lies outside its folder; copy that file in")
            if len(name) < 200 and path.is_file():
                return path
        return None

    def tokens(self, path: Path) -> list[Token]:
        """The tokens of one file, without its comments and its verbatim text."""
        place = "" if path == self.main else f" of {path.relative_to(self.folder).as_posix()}"
        tokens, number = [], 1
        text = self._decoded(path)
        text = _FENCED_MATH.sub(r"$$\1$$", text) if self.is_markdown else text
        for found in (_OF_MARKDOWN if self.is_markdown else _OF_TEX).finditer(text):
            if not found[1]:
                tokens.append(Token(found[0], f"{number}{place}"))
            number += found[0].count("\n")
        return tokens

    def _decoded(self, path: Path) -> str:
        self.paths.append(path)
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        self._bytes += max(len(content), 1000)  # so that empty files cannot be included without end
        if self._bytes > MOST_BYTES:
            raise ValueError(f"it is larger than {MOST_BYTES // 10**6} MB, with the files that it includes")
        try:
            text = content.decode(json.detect_encoding(content))
        except UnicodeDecodeError:  # an old code page can garble only words, or signs that are then refused
            text = content.decode("cp1252", errors="replace")
        if "\0" in text or text.startswith("%PDF"):
            raise ValueError(f"{path.name} is not a text file")
        return re.sub("\r\n?", "\n", text).replace("\xa0", " ")
