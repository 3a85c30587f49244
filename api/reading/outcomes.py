"""Cells that say in words whether a specimen failed or its test was stopped."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# A run-out is a strength that was not reached. `Survived` may also be the verdict on a pair.
RUN_OUT = re.compile(r"run[- _]?outs?|suspen(ded|sion)|durchl(ä|ae?)ufer", re.I)
FAILED = re.compile(r"fail|fractur|br(oke|eak|uch)|ruptur|observed|^f$", re.I)
_STOPPED = re.compile(
    rf"(?<![^\W_])({RUN_OUT.pattern}|censored|surviv|unbroken|^intact$|stopped|aborted|dnf\b|r/?o$)"
    rf"|(\bno|\bnot|n't|without|before|kein)[ _-](\w+ )?({FAILED.pattern})",
    re.I,
)
# These do not say that a value is censored, only that it may not be what it seems.
_QUALIFIED = re.compile(
    r"^[<>≤≥]|\b(limit|bound|intact|max|at least)\b"
    r"|\b(exceed|terminat|interrupt|discontinu|halt|withdraw|slip|invalid|exclude|outlier)",
    re.I,
)


def say_stopped(texts: Sequence[str]) -> NDArray[np.bool_]:
    """Where a text says that the test ended before a failure. S and C say so only beside an F."""
    letters = ("s", "c") if {text.lower() for text in texts} - {"s", "c", ""} == {"f"} else ()
    found = {text for text in set(texts) if _STOPPED.search(text) or text.lower() in letters}
    return np.array([text in found for text in texts], bool)


def qualify(texts: Sequence[str]) -> NDArray[np.bool_]:
    """Where a remark puts the value beside it in question."""
    found = {text for text in set(texts) if _QUALIFIED.search(text)}
    return np.array([text in found for text in texts], bool)
