"""Output in an encoding that lacks some mathematical symbols, as when Windows redirects it."""

import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

_SIGNS = {
    "−": "-", "‐": "-", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~=", "∼": "~", "→": "->", "↦": "->",
    "∞": "inf", "∈": "in", "⋅": "*", "∗": "*", "⁄": "/", "′": "'", "″": "''", "∂": "d", "∫": "integral",
    "∬": "integral2", "∑": "sum", "∏": "product", "√": "sqrt ", "∧": "and", "∨": "or", "\u0302": "_hat",
}  # fmt: skip
_RAISED = re.compile("[⁰¹²³⁴-ⁿᵃᵇᵉᵏᵖʳˢᵗᵘᵛˣ]+")
_LOWERED = re.compile("[₀-ₜᵢᵣ]+")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)")


def spelled(text: str, encoding: str) -> str:
    """`text`, with plain spellings such as `sigma`, `<=` and `x^24` for what `encoding` lacks."""

    def fits(part: str) -> bool:
        with suppress(UnicodeError):
            part.encode(encoding)
            return True
        return False

    def level(mark: str, run: re.Match[str]) -> str:
        plain = unicodedata.normalize("NFKC", run[0])
        return run[0] if fits(run[0]) else mark + (plain if plain.isalnum() else f"({plain})")

    def letter(sign: str) -> str:
        if fits(sign):
            return sign
        if sign in _SIGNS:
            return _SIGNS[sign]
        if greek := _GREEK.fullmatch(unicodedata.name(sign, "")):
            name = greek[2].lower().replace("lamda", "lambda")
            return name if greek[1] == "SMALL" else name.title()
        parts = unicodedata.normalize("NFKD", sign)
        if parts != sign:
            return "".join(letter(part) for part in parts if not unicodedata.combining(part))
        return sign.encode("ascii", "backslashreplace").decode()

    if fits(text):
        return text
    text = _LOWERED.sub(partial(level, "_"), _RAISED.sub(partial(level, "^"), text))
    return "".join(map(letter, text)).replace("sqrt (", "sqrt(")


def _write(write: Callable[[str], int], encoding: str, text: Any) -> int:
    return write(spelled(text, encoding) if isinstance(text, str) else text)


@contextmanager
def forgiving_output() -> Iterator[None]:
    """Inside the block, standard output and standard error spell out what their encoding lacks."""
    streams: list[Any] = [s for s in {sys.stdout, sys.stderr} if getattr(s, "encoding", None)]
    for stream in streams:
        stream.write = partial(_write, stream.write, stream.encoding)
    try:
        yield
    finally:
        for stream in streams:
            del stream.write
