"""Which parameters the words give to X and which to Y, where both are of one family."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..source.passages import INLINE, sentences
from .heads import NotUnderstood, tokens_of
from .laws import Law, name_words
from .lexicon import CLASSICAL

Pairs = dict[str, tuple[str, str]]  # for each parameter of the law, its name for X and for Y

_RANDOM = re.compile(r"(?<![A-Za-z_\\])([XY])(?:_\{?([12ijkmn])\}?)?(?![A-Za-z])")
_RUN = re.compile(r"([XY])_\{?1\}?\s*,[^$]*?dots")  # X₁, …, Xₖ are all of one law
_OF_AN_EVENT = re.compile(r"\$[^$]*[<>][^$]*\$")
_IN_BRACKETS = re.compile(r"([A-Za-z]*)[}$ ]*(?:\\left)?\(([^$()]*?)(?:\\right)?\)")
_FAMILY = re.compile(rf"(\w+) (?:distribution|law)|(?<=\s)([A-Z][a-z]+|{CLASSICAL})\b(?!\s?\$)")
_AND = r"\s*(?:,\s*and|,|and)\s*"
_IN_WORDS = re.compile(rf"\b(?:parameter|shape|scale|rate)s?\s+((?:\$[^$()XY]+\$(?:{_AND})?)+)")


class _Given(NamedTuple):
    """Some parameters, and the family's short name if it stands before them."""

    place: int
    names: list[str]
    family: str = ""


def listed_pair(prose: str, law: Law) -> Pairs | None:
    """From words such as "X ∼ L(a, c) and Y is L(b, c)", or "X and Y have parameters a and b"."""
    found: dict[str, tuple[str, dict[str, str]]] = {}
    for sentence in sentences(prose):
        for letter, family, names in _assignments(_OF_AN_EVENT.sub("", sentence), law):
            found[letter] = family, names
    if len(found) < 2 or found["X"][0] != found["Y"][0]:
        return None
    return {name: (found["X"][1][name], found["Y"][1][name]) for name in law.parameters}


def _assignments(sentence: str, law: Law) -> Iterator[tuple[str, str, dict[str, str]]]:
    """X or Y, the family's short name, and the variable's own name for each parameter."""
    variables = _variables(sentence)
    if not variables or not (r"\sim" in sentence or _is_about(sentence, law)):
        return
    worded = [
        _Given(found.start(), listed)
        for found in _IN_WORDS.finditer(sentence)
        if (listed := _names(",".join(INLINE.findall(found[1]))))
    ]
    bracketed = [
        _Given(found.start(2), listed, found[1])
        for found in _IN_BRACKETS.finditer(sentence)
        if len(listed := _names(found[2])) == len(law.parameters) and not set(listed) & set("xyXY")
    ]
    lists, letters = bracketed or worded, list(dict.fromkeys(letter for _, letter in variables))
    is_respective = len(letters) == 2 and bool(lists) and variables[-1][0] < lists[0].place
    if is_respective and len(bracketed) == 2:
        for letter, given in zip(letters, bracketed, strict=True):
            if names := _matched(given.names, law):
                yield letter, given.family, names
    elif is_respective and not bracketed:
        for letter, names in zip(letters, _respectively(worded, law), strict=False):
            yield letter, "", names
    elif not is_respective:
        for (start, letter), (end, _) in zip(variables, [*variables[1:], (len(sentence), "")], strict=True):
            own = [given for given in lists if start < given.place < end][: 1 if bracketed else None]
            if own and (names := _matched([name for given in own for name in given.names], law)):
                yield letter, own[0].family, names


def _is_about(sentence: str, law: Law) -> bool:
    """Whether a sentence names no family but this one, in full or by a short name with its initial."""
    named = {word.lower() for both in _FAMILY.findall(INLINE.sub("$", sentence)) for word in both if word}
    short = {found[1][0].lower() for found in _IN_BRACKETS.finditer(sentence) if found[1][1:]}
    foreign = {word for word in named - law.words if name_words(f"{word} law")}
    return not foreign and short <= {word[0] for word in law.words}


def _variables(sentence: str) -> list[tuple[int, str]]:
    """Where X and Y are spoken of. X₁ and X₂ are those two, unless they begin a run."""
    runs, found = {run[1] for run in _RUN.finditer(sentence)}, []
    for formula in INLINE.finditer(sentence):
        for name in _RANDOM.finditer(formula[1]):
            is_numbered = name[2] in ("1", "2") and name[1] not in runs
            letter = {"1": "X", "2": "Y"}[name[2]] if is_numbered else name[1]
            found.append((formula.start(1) + name.start(), letter))
    return found


def _names(text: str) -> list[str]:
    """The symbols of a list; none if it holds anything else."""
    with suppress(NotUnderstood):
        tokens = [token.text for token in tokens_of(text)]
        if set(tokens[1::2]) <= {","} and all(name[0].isalpha() for name in tokens[::2]):
            return tokens[::2]
    return []


def _stem(name: str, law: Law) -> str | None:
    """The parameter of which a symbol is a variant."""
    return next((own for own in (name, name.partition("_")[0]) if own in law.parameters), None)


def _matched(names: Sequence[str], law: Law) -> dict[str, str] | None:
    """By the order in which the law lists its parameters, or else by their letters."""
    if len(names) != len(law.parameters):
        return None
    stems = [_stem(name, law) for name in names]
    for order in _printed_orders(law):
        is_shuffled = any(stem not in (None, own) for stem, own in zip(stems, order, strict=True))
        return None if is_shuffled else dict(zip(order, names, strict=True))
    left = [name for name in law.parameters if name not in stems]
    if len(left) > 1 or len(left) != stems.count(None):
        return None
    return {stem or left[0]: name for stem, name in zip(stems, names, strict=True)}


def _printed_orders(law: Law) -> Iterator[list[str]]:
    """The law's parameters as its left side lists them, or the words around it, as in W(a, b)."""
    about = f"{law.passage.lead} {law.passage.following[:400]}"
    printed = (_names(found[2]) for found in _IN_BRACKETS.finditer(about))
    for order in ([node.text for node in law.head.parameters], *printed):
        if sorted(order) == sorted(law.parameters):
            yield order


def _respectively(worded: Sequence[_Given], law: Law) -> list[dict[str, str]]:
    """As in "shape parameters a and b, and a common scale c": one parameter differs."""
    pairs = [given.names for given in worded if len(given.names) == 2]
    common = {name for given in worded if len(given.names) == 1 for name in given.names}
    if len(pairs) != 1 or not common <= set(law.parameters):
        return []
    stems = {stem for name in pairs[0] if (stem := _stem(name, law))}
    differing = stems or set(law.parameters) - common
    if len(differing) != 1 or (len(law.parameters) > 1 and not common):
        return []
    return [{own: name if own in differing else own for own in law.parameters} for name in pairs[0]]


def orders(prose: str, variants: Mapping[str, tuple[str, str]]) -> list[bool]:
    """Whether parameter 1 is that of Y, by the order in which the prose names them; both if unclear."""
    letter = next(name for name, (first, second) in variants.items() if first != second).partition("_")[0]
    for sentence in reversed(sentences(prose)):
        plain = re.sub(r"\$[^$]*[<>][^$]*\$", "", sentence)
        numbers = re.findall(rf"(?<![A-Za-z]){letter}\s*_\{{?([12])", plain)
        variables = re.findall(r"(?<![A-Za-z_])([XY])(?![A-Za-z]|_\{?[12]\}?\s*\$)", plain)
        if len(set(numbers)) == len(set(variables)) == 2:
            return [(numbers[0] == "1") != (variables[0] == "X")]
    return [False] if re.search(r"X_\{?1", prose) and "Y" not in prose else [False, True]
