"""The symbols that a paper would use for parameters, and the letters that are left for abbreviations."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import chain, count

from ..parser.names import GREEK, spell

_SYMBOL = re.compile(r"([A-Za-z]+)(?:_?([0-9]+)|_([A-Za-z0-9]+))?")
_OF_MARGIN = {"x": "1", "y": "2"}
# Letters that the formulas themselves use, for variables, functions and constants.
_IN_USE = {*"cdefghmnrstuvwxyzCFGHLMPRXY", "pi", "phi", "psi", "tau", "Gamma", "Phi"}
_CUSTOM = {
    "rate": ("lambda", "nu"),
    "shape": ("alpha", "kappa"),
    "scale": ("sigma", "eta"),
    "loc": ("mu",),
    "location": ("mu",),
    "mean": ("mu",),
    "power": ("kappa",),
    "df": ("nu",),
    "low": ("a",),
    "high": ("b",),
    **{"c": ("kappa",), "d": ("delta",), "h": ("eta",), "m": ("mu",), "n": ("nu",), "s": ("sigma",)},
}
_SPARE = ("alpha", "beta", "kappa", "eta", "nu", "xi", "omega", "delta", "zeta", "chi", "a", "b", "k")
_OF_VARIABLES = {"order": "r", "order_r": "r", "order_n": "n"}
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Notation:
    """`symbols` maps each parameter to a letter with perhaps a subscript, spelt as in `lambda_1`.

    A key of `chosen` is a parameter, or for both margins at once its name without `_x` and `_y`.
    No parameter is given one of the `reserved` letters.
    """

    def __init__(
        self, parameters: Iterable[str], chosen: Mapping[str, str] | None = None, reserved: str = ""
    ) -> None:
        parts = {name: _stem_and_index(name) for name in parameters}
        known = [*parts, *(stem for stem, _ in parts.values())]
        wanted = {name: _checked(name, symbol, known) for name, symbol in (chosen or {}).items()}
        if clash := [name for name, symbol in wanted.items() if symbol in set(reserved)]:
            raise ValueError(f"{clash[0]} cannot be written {wanted[clash[0]]}, which counts components here")
        stems = {stem: wanted[stem] for stem, _ in parts.values() if stem in wanted}
        taken = _IN_USE | set(reserved) | {stems[stem].partition("_")[0] for stem in stems}
        taken |= {wanted[name] for name in wanted}
        for stem, _ in sorted(parts.values(), key=lambda part: _priority(part[0])):
            if stem not in stems:
                own = [stem] if _is_letter(stem) else []
                letters = chain(own, _CUSTOM.get(stem, ()), _SPARE, (f"xi_{k}" for k in count(3)))
                stems[stem] = next(letter for letter in letters if letter not in taken)
                taken.add(stems[stem])
        self.symbols = {name: wanted.get(name) or _indexed(stems[s], i) for name, (s, i) in parts.items()}
        for name, symbol in self.symbols.items():
            if others := [other for other in parts if other != name and self.symbols[other] == symbol]:
                raise ValueError(f"{name} and {others[0]} would both be written {symbol}")

    def spelling(self, name: str) -> str:
        """The symbol of a parameter, a variable or an abbreviation."""
        return self.symbols.get(name) or _OF_VARIABLES.get(name, name.lstrip("#"))

    def spare(self, letters: Sequence[str]) -> Iterator[str]:
        """Those of `letters` that no parameter has, and then the first with subscripts."""
        names = chain(letters, (f"{letters[0]}_{k}" for k in count(1)))
        return (name for name in names if name not in self.symbols.values() and name not in self.symbols)


def in_latex(symbol: str) -> str:
    """`lambda_1` as `\\lambda_{1}`."""
    stem, _, index = symbol.partition("_")
    letter, primes = stem.rstrip("'"), "'" * stem.count("'")
    if letter in GREEK:
        letter = r"\varphi" if letter == "phi" else f"\\{letter}"
    elif not letter.isdigit() and len(letter) > 1:
        letter = rf"\mathrm{{{letter}}}"
    return letter + primes + (f"_{{{in_latex(index)}}}" if index else "")


def in_unicode(symbol: str) -> str:
    """`lambda_1` as λ₁."""
    stem, _, index = symbol.partition("_")
    letter = GREEK.get(stem.rstrip("'"), stem.rstrip("'")) + ("", "′", "″")[stem.count("'")]
    if index.isdigit():
        return letter + index.translate(SUBSCRIPTS)
    return f"{letter}_{in_unicode(index)}" if index else letter


def _priority(stem: str) -> int:
    """A name that is a free letter chooses first, and one with no customary letter last."""
    return 0 if _is_letter(stem) and stem not in _IN_USE else 1 if stem in _CUSTOM and len(stem) > 1 else 2


def _is_letter(stem: str) -> bool:
    # TeX has no command for the Greek letters that look like Latin ones.
    capitals = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega")
    return len(stem) == 1 or stem in capitals or (stem in GREEK and stem.islower() and stem != "omicron")


def _stem_and_index(name: str) -> tuple[str, str]:
    stem, _, last = name.rpartition("_")
    stem, margin = (stem, _OF_MARGIN[last]) if stem and last in _OF_MARGIN else (name, "")
    match = _SYMBOL.fullmatch(stem)
    if match and _is_letter(match[1]) and match[2]:
        return match[1], match[2] + margin
    return stem, margin


def _indexed(symbol: str, index: str) -> str:
    return f"{symbol}_{index}" if index and "_" not in symbol else symbol + index


def _checked(name: str, symbol: str, known: list[str]) -> str:
    if name not in known:
        nearest = get_close_matches(name, known, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"there are {', '.join(dict.fromkeys(known))}"
        raise ValueError(f"there is no parameter {name!r} to give a symbol; {hint}")
    match = _SYMBOL.fullmatch(spell(symbol))
    if not (match and _is_letter(match[1])):
        raise ValueError(f"{symbol!r} is no symbol: give one letter and perhaps a subscript, as in lambda_1")
    spelt = _indexed(match[1], match[2] or match[3] or "")
    if spelt in _IN_USE or spelt in ("C_1", "t_1", "t_2"):
        raise ValueError(f"{name} cannot be written {spelt}, which the formulas use for something else")
    return spelt
