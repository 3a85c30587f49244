"""Cutting a whole equation into its sides, its conditions and its abbreviations. No part is parsed here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from .latex_layout import BRACED, LEXEME, without_layout
from .latex_tokens import UPRIGHT

_IDLE = "let|then|thus|hence|therefore|here|also|respectively"  # words that restrict nothing
_EQUALS = ("=", r"\equiv", r"\coloneqq", r"\triangleq", r"\eqqcolon")
_OTHER_RELATIONS = {
    *"<>≤≥≠≈∈∼",
    *(
        rf"\{name}"
        for name in ("le", "leq", "leqslant", "ge", "geq", "geqslant", "lt", "gt", "ne", "neq", "in")
    ),
    *(
        rf"\{name}"
        for name in ("approx", "simeq", "cong", "sim", "propto", "to", "rightarrow", "xrightarrow")
    ),
    *(rf"\{name}" for name in ("longrightarrow", "uparrow", "downarrow", "stackrel", "overset", "doteq")),
}
_OPENING = ("(", "[", "{", r"\{", r"\lbrace", r"\lbrack")
_CLOSING = (")", "]", "}", r"\}", r"\rbrace", r"\rbrack")
_GAPS = ("\\\\", r"\quad", r"\qquad", r"\hspace", r"\hfill", "\\ ", "~", r"\;")
_STOPS = (",", ";", r"\Rightarrow", r"\implies", r"\Longrightarrow", r"\iff", r"\Leftrightarrow", r"\forall")
_SIGNS = re.compile(r"[-+*/=<>]|\\(?:times|cdot|pm|leq?|geq?|approx)(?![A-Za-z])")
_PROSE = re.compile(
    rf"{UPRIGHT}\s*({BRACED})|(\{{\s*\\rm\b[^{{}}]*\}})|(?<![\\\w])(where|for|and|if|when)(?!\w)"
)
_JOINING_WORDS = re.compile(
    r"\b(?:where|with|for|if|when|whenever|and|provided|as|or|so|i\.e)\b|\w\s+\w|[:,;.]\s*\}$|"
    rf"\b(?:{_IDLE})\b",
    re.I,
)
_WRAPPING = re.compile(
    r"\\(?:begin|end)\{(?:aligned|align|split|equation|gathered|gather|multline|multlined|eqnarray)\*?\}"
    r"|\\(?:begin\{alignedat\}\{\d\}|end\{alignedat\})|\$|\\[\[\]](?<!\\\\.)|:(?==)"
    rf"|\\(?:tag\*?|label)\s*{BRACED}|\\eqno.*|\\q?quad\s*\([A-Z]?[0-9.]+[a-z]?\)\s*(?=$|\\end|\\\\)"
)
_OUTER_ARRAY = re.compile(
    rf"\s*(\\begin\{{array\}}\s*{BRACED})(?:(?!\\end\{{array).)*(\\end\{{array\}})[\s.,]*", re.S
)
_HARMLESS = re.compile(rf"\b(?:{_IDLE}|where|with|for|all|if|when|and|any|every)\b|.*:[\s,;]*$", re.I)
_SYMBOL = re.compile(r"(?:\\[A-Za-z]+|[A-Za-z])(?:_(?:\w|\{\w+\}))?")
_HEAD = re.compile(r"[\s&]*\\?[A-Za-z]+[^=+\-]{0,30}=")


class Piece(NamedTuple):
    """Some of the source, and where it begins."""

    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


@dataclass
class Equation:
    """Sides that are said to be equal. `relations` holds any other signs; what follows those is left out."""

    sides: list[Piece]
    relations: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    where: list["Equation"] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # words beside it
    words: str = ""  # that lead to it


class _Clause(NamedTuple):
    sides: list[Piece]
    relations: list[str]
    words: str  # that lead to it
    text: str
    is_new_row: bool
    is_resumed: bool  # it goes on with a chain that a remark in the last row broke


def split_equations(source: str) -> list[Equation]:
    """The equations of a display, each with what trails it. A formula with no relation is one side."""
    equations: list[Equation] = []
    mode, is_listing = "", False
    for clause in _clauses(_unwrapped(source)):
        if clause.is_resumed and equations and not equations[-1].relations:
            links = len(list(takewhile("=".__eq__, clause.relations)))
            equations[-1].sides += clause.sides[:links]
            equations[-1].relations, mode = clause.relations[links:], ""
            continue
        mode = _mode(clause, mode)
        is_equality = bool(clause.sides) and set(clause.relations) == {"="}
        is_stated = is_equality and not is_listing and not _is_value(clause)
        if is_stated and equations and not mode and _explains(clause, equations[-1]):
            equations[-1].where.append(Equation(clause.sides))
        elif clause.sides and (not equations or (is_stated and not mode)):
            others = [sign for sign in clause.relations if sign != "="]
            equal = clause.relations.index(others[0]) + 1 if others else None
            equations.append(Equation(clause.sides[:equal], others, words=clause.words))
        elif is_stated and mode == "where":
            equations[-1].where.append(Equation(clause.sides))
        elif clause.sides and not (clause.relations or _is_item(clause.text) or equations[-1].conditions):
            equations[-1].remarks.append(clause.text)
        elif clause.sides:
            equations[-1].conditions = [", ".join([*equations[-1].conditions, clause.text.strip()])]
            is_listing = not clause.relations and _is_item(clause.text)
        if equations and re.search("[A-Za-z]{2}", _HARMLESS.sub("", clause.words)):
            equations[-1].remarks.append(clause.words)
    return equations


def _mode(clause: _Clause, before: str) -> str:
    """Whether an equality here would be an abbreviation ("where"), a condition ("if") or a new equation."""
    words = re.findall(rf"\b(?:where|with|for|if|when|provided|as|{_IDLE})\b", clause.words.lower())
    if words:
        if words[-1] in ("where", "with"):
            return "where"
        return "" if words[-1] in _IDLE else "if"
    left = clause.sides[0].text if clause.sides else ""
    is_row = left.rstrip().endswith("&") and "and" not in clause.words
    return "" if is_row or (before == "if" and "(" in left) else before


def _is_item(text: str) -> bool:
    return (
        bool(re.fullmatch(r"\s*\\?[A-Za-z]+(_\w|_\{\w+\})?\s*", without_layout(text))) and "dots" not in text
    )


def _explains(clause: _Clause, equation: Equation) -> bool:
    """Whether it gives a symbol of the equation beside it, as in R = 1/(1 + ν), ν = a/b."""
    left, (first, *others) = clause.sides[0].text, equation.sides
    if clause.is_new_row or not _is_item(left):
        return False
    others += [side for where in equation.where for side in where.sides[1:]]
    return any(_symbols(left) <= _symbols(side.text) - _symbols(first.text) for side in others)


def _symbols(text: str) -> set[str]:
    return {re.sub(r"[\s{}]", "", symbol) for symbol in _SYMBOL.findall(without_layout(text))}


def _is_value(clause: _Clause) -> bool:
    """As in k = 1, which restricts an equation more often than it states another."""
    return _is_item(clause.sides[0].text) and bool(
        re.fullmatch(r"[\s\d.]+", without_layout(clause.sides[-1].text))
    )


def _unwrapped(source: str) -> str:
    text = _WRAPPING.sub(lambda found: " " * len(found[0]), source)
    if array := _OUTER_ARRAY.fullmatch(text):
        for start, end in (array.span(1), array.span(2)):
            text = text[:start] + " " * (end - start) + text[end:]
    bare = without_layout(text)
    # A full stop ends a clause, as a comma does; that of \right. has been blanked.
    stops = {found.start() for found in re.finditer(r"(?<!\.)\.(?![.\d])", bare)}
    return "".join(";" if index in stops else character for index, character in enumerate(text))


def _clauses(text: str) -> Iterator[_Clause]:
    """The runs between commas, words and wide gaps, but for gaps in the middle of a formula."""
    runs: list[tuple[int, int, str, list[re.Match[str]]]] = []
    resumed: set[int] = set()
    for start, end, before, signs in _runs(text):
        bare = without_layout(text[start:end]).replace("&", " ").strip()
        if not bare:
            if before not in _GAPS:
                runs.append((end, end, before, []))
            continue
        if runs and runs[-1][0] == runs[-1][1]:
            before = " ".join([runs.pop()[2], "" if before in _GAPS else before])
            while runs and runs[-1][0] == runs[-1][1]:
                before = f"{runs.pop()[2]} {before}"
        earlier_text = text[runs[-1][0] : runs[-1][1]] if runs else ""
        # A row that begins with "&=" lines up with the last "&", and not with a remark after that.
        is_after_a_remark = (
            len(runs) > 1 and "&" not in earlier_text and "&" in text[: runs[-1][0]].rpartition("\\\\")[2]
        )
        if is_after_a_remark and bare.startswith("=") and "\\\\" in text[runs[-1][1] : start]:
            resumed.add(start)
        elif runs and _continues(earlier_text, bool(runs[-1][3]), before, text[start:end], bool(signs)):
            first, _, before, earlier = runs.pop()
            start, signs = first, earlier + signs
        runs.append((start, end, before, signs))
    last = 0
    for start, end, before, signs in runs:
        edges = [start, *(edge for sign in signs for edge in sign.span()), end]
        sides = [Piece(text[a:b], a) for a, b in zip(edges[::2], edges[1::2], strict=True)]
        # A sign may be repeated after a line break, or end a line.
        sides = [side for side in sides if without_layout(side.text).replace("\\\\", "").strip("& \n\t")]
        if sides or _words(before).strip(",; "):
            relations = ["=" if sign[0] in _EQUALS else sign[0] for sign in signs]
            yield _Clause(
                sides,
                relations,
                _words(before),
                text[start:end],
                "\\\\" in text[last:start],
                start in resumed,
            )
            last = end


def _words(separator: str) -> str:
    return re.sub(r"\\[A-Za-z]*", " ", separator.replace(r"\forall", "for")).strip()


def _continues(earlier: str, has_relation: bool, gap: str, later: str, has_own: bool) -> bool:
    first, second = (without_layout(part).replace("&", " ").strip() for part in (earlier, later))
    if gap.strip() in (",", ";") and second.startswith(_EQUALS):
        return True
    if gap not in _GAPS:
        return False
    is_signed = re.search(rf"(?:{_SIGNS.pattern})$", first) or _SIGNS.match(second)
    is_bound = gap != "\\\\" and re.match(r"-\s*(?:\\infty|[\d.]+)\s*(?:<|\\le)", second)
    if has_relation and is_bound:
        return False
    if is_signed or not has_relation:
        return True
    if not has_own:
        is_condition = second.startswith("(") and re.search(r"[<>]|\\(?:[lg]eq?|in)\b|dots", second)
        return not is_condition and not (gap != "\\\\" and _is_item(second) and "quad" in gap)
    return gap == "\\\\" and later.lstrip().startswith("&") and "=" in later and not _HEAD.match(second)


def _runs(text: str) -> Iterator[tuple[int, int, str, list[re.Match[str]]]]:
    """Each run outside all brackets: its span, what separates it from the last, and its relations."""
    opened: list[str] = []
    start, before, skip = 0, "", 0
    signs: list[re.Match[str]] = []
    for lexeme in LEXEME.finditer(text):
        mark, end = lexeme[0], lexeme.end()
        if lexeme.start() < skip:
            continue
        prose = None if opened else _PROSE.match(text, lexeme.start())
        if prose and _JOINING_WORDS.search(
            words := "".join(filter(None, prose.groups())).replace(r"\rm", "")
        ):
            mark, end = words.strip("{}"), prose.end()
        elif mark in _OPENING or mark.startswith(r"\begin"):
            if opened or not (mark == "[" and text[: lexeme.start()].endswith("\\\\")):
                opened.append(mark)
                continue
            end, mark = text.find("]", end) + 1 or end, before
        elif mark in _CLOSING or mark.startswith(r"\end"):
            if (
                mark.startswith(r"\end")
                and opened[-2:-1] == [r"\{"]
                and re.match(r"[\s,;]*\\right\s*\.", text[end:])
            ):
                opened.pop()
            del opened[-1:]
            continue
        elif opened or mark not in (*_GAPS, *_STOPS):
            if not opened and (mark in _EQUALS or mark in _OTHER_RELATIONS):
                signs.append(lexeme)
            continue
        elif mark == r"\hspace":
            end = text.find("}", end) + 1 or end
        yield start, lexeme.start(), before, signs
        start, skip, before, signs = end, end, mark, []
    yield start, len(text), before, signs
