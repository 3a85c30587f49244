"""Columns that say in words whether a specimen failed or its test was stopped."""

import re
from collections.abc import Sequence

import numpy as np

from ..numeric.backends.table import Array
from .numbers import Cell, is_missing

# A run-out is a strength that was not reached. `Survived` may also be the verdict on a pair.
_RUN_OUT = re.compile(r"run[- _]?outs?|suspen(ded|sion)|durchl(ä|ae?)ufer", re.I)
_CENSORED = re.compile(
    r"(right[- _]?)?censored|surviv(ed|or|al)|unbroken|intact|no failure|not failed|dnf|r/?o|s|c", re.I
)
_OBSERVED = re.compile(
    r"fail(ed|ure)?|fractured?|broken?|ruptured?|bruch|observed|exact|uncensored|event|f", re.I
)


def has_run_outs(cells: Sequence[Cell]) -> bool:
    """Whether some cell says that a strength was not reached."""
    return any(_RUN_OUT.fullmatch(str(cell)) for cell in set(cells))


def censored_by_words(cells: Sequence[Cell]) -> Array | None:
    """1 where the words say censored and 0 elsewhere; None if the column is not of that kind.

    Beside run-outs any other remark, or none, is a failure.
    """
    distinct = {str(cell) for cell in cells if not is_missing(cell)}
    censored = {text for text in distinct if _RUN_OUT.fullmatch(text) or _CENSORED.fullmatch(text)}
    # Letters such as S and C say so only beside an F.
    is_told = distinct != censored or any(len(text) > 2 for text in censored)
    is_plain = censored and is_told and all(map(_OBSERVED.fullmatch, distinct - censored))
    if not (is_plain or has_run_outs(list(censored))):
        return None
    return np.array([str(cell) in censored for cell in cells], float)
