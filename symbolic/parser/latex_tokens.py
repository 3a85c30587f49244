"""Cutting LaTeX into tokens. A symbol with its accent and subscript becomes one name."""

import re
from collections.abc import Iterator

from .latex_layout import BRACED, WORD_END, without_layout
from .names import GREEK, SPELT, Names, spell
from .tokens import DECIMAL, GREEK_LETTER, MARK, MARKS, Token
from .tree import FormulaError
from .vocabulary import built_in

# Functions that carry an argument as a subscript, as in I_z(a, b), unless the author declares the name.
INDEXED = ("I", "B", "K", "J", "W", "E", "D", "t", "T", "Li", "psi", "Psi")
UPRIGHT = r"\\(?:text(?:rm|it|bf|sf|up|normal)?|[mh]box|mathrm|mathit|operatorname\*?)"

_SCRIPT = rf"\s*(?:{BRACED}|{UPRIGHT}\s*{BRACED}|\\[A-Za-z]+|[^\s{{}}\\])"
_SPACE = re.compile(rf"\s+|{UPRIGHT}\s*\{{\s*\}}")
_EQUATION_NUMBER = re.compile(r"\\tag|\\q?quad\s*\([0-9.]+\)\s*$")
_ARRAY = rf"\\begin\{{array\}}\s*(?:\[[a-z]\]\s*)?{BRACED}"
_BEGIN_CASES = re.compile(rf"\\begin\{{d?cases\*?\}}|\\(?:\{{|lbrace)\s*(?:{_ARRAY}|\\begin\{{matrix\}})")
_BEGIN_ROWS = re.compile(rf"{_ARRAY}|\\begin\{{(?:small)?matrix\}}")
_END_ROWS = re.compile(r"\\end\{(?:d?cases\*?|array|(?:small)?matrix)\}")
_ROW_MARK = re.compile(r"[,;.]?\s{0,40}(&|\\\\)|[,;.](?=\s*\\end)")
_ORDER = r"_\s*\{?\s*([0-9])\s*\}?"
_HYPERGEOMETRIC = re.compile(rf"(?:\{{\s*\}}\s*)?{_ORDER}\s*(?:F|{UPRIGHT}\{{F\}})\s*{_ORDER}")
_MEIJER = re.compile(r"[GH](?=(?:\s*[_^]\s*\{\s*[0-9]\s*,\s*[0-9]\s*\}){2})")
_BAR = rf"(?:\||\\r?vert{WORD_END})"
_EVALUATED = re.compile(rf"{_BAR}(?=\s*(?:\^{_SCRIPT}\s*)?_)")
_INDICATOR = re.compile(
    r"(?:1|I|\\chi)\s*_(?=\s*\{\s*(?:\\\{|[(\[]))|(?:1|I)(?=\s*(?:\\\{|[(\[])[^()=]*(?:[<>]|\\[lg]eq?\b))"
)
_ARGUMENTS = re.compile(rf"\s*_{_SCRIPT}(?:\s*\^{_SCRIPT})?\s*[(\[]|\s*\^{_SCRIPT}\s*_{_SCRIPT}\s*[(\[]")
_WORD = r"\s*([A-Za-z][A-Za-z0-9]*)(?:\s+all)?[\s,;.:]*\}"
_WORDS = re.compile(rf"(?:{UPRIGHT}\s*\{{|\{{\s*\\rm{WORD_END}){_WORD}")
_UPRIGHT = re.compile(rf"\\rm{WORD_END}|\\mathrm(?=\s*\{{\s*[^A-Za-z\s]|\s+[A-Za-z])")
_ACCENT = re.compile(rf"\\(?:wide)?(hat|bar|tilde|overline|dot){WORD_END}\s*(\{{?)\s*")
_COMMAND = re.compile(r"\\([A-Za-z]+|.?)", re.DOTALL)
_LETTERS = re.compile("[A-Za-z]+")
_FUNCTION = re.compile(r"[A-Za-z][A-Za-z0-9]+(?=\s*(?:[(\[]|\\\{))|(?:log|ln|exp)(?![A-Za-z])|Li(?=_)")
_SUBSCRIPT = re.compile(rf"\s*_({_SCRIPT})")
_POWER_THEN_SUBSCRIPT = re.compile(rf"\s*\^{_SCRIPT}(?=\s*_)")
_SIGN = rf"[*'′]|\\(?:ast|star|vee|wedge|prime){WORD_END}"
_DECORATION = re.compile(rf"\s*(?:(['′])|\^\s*(?:({_SIGN})|\{{((?:\s*(?:{_SIGN}))+)\s*\}}))")
_PRIME_AND_POWER = re.compile(r"\s*\^\s*\{\s*(\\prime|')(?=\s*[0-9])")
_CLOSING_BRACE = re.compile(r"\s*\}")
_NUMBER, _MARK, _GREEK_LETTER = re.compile(DECIMAL), re.compile(MARK), re.compile(GREEK_LETTER)

_COMMAND_MARKS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("vert", "lvert", "rvert", "mid"), "|"),
    **dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"), r"\frac"),
    **dict.fromkeys(("binom", "dbinom", "tbinom"), r"\binom"),
    **dict.fromkeys(("to", "rightarrow", "longrightarrow"), r"\to"),
    **dict.fromkeys(("downarrow", "searrow"), r"\downarrow"),
    **dict.fromkeys(("uparrow", "nearrow"), r"\uparrow"),
    **dict.fromkeys(("ldots", "dots", "cdots", "dotsc", "dotsb"), "…"),
    **dict.fromkeys(("setminus", "backslash"), r"\setminus"),
    **{name: f"\\{name}" for name in ("over", "choose", "atop", "partial", "lim", "in", "iint", "cup")},
    **{name: f"\\{name}" for name in ("lfloor", "rfloor", "lceil", "rceil")},
    **{"sup": "search", "forall": "if", "intop": r"\int", "colon": ","},
    **{name: f"\\{name}" for name in ("{", "}", "sqrt", "int", "sum", "prod")},
    **{"div": "/", "lt": "<", "gt": ">", "lbrace": r"\{", "rbrace": r"\}", "lbrack": "[", "rbrack": "]"},
}
_CASE_WORDS = {
    "if": "if",
    "for": "if",
    "when": "if",
    "otherwise": "else",
    "elsewhere": "else",
    "else": "else",
    "and": ",",
    **dict.fromkeys(("root", "sup"), "search"),
}
_DECORATIONS = {"'": "prime", "′": "prime", "*": "star", r"\ast": "star"}
_SPELT_SIGNS = str.maketrans({"+": "plus", "-": "minus", "/": "over", "*": "star", "'": "prime", "^": "to"})


class LatexTokens:
    """Iterates over the tokens of LaTeX. A run of letters is a product unless `names` has it as a word."""

    def __init__(self, source: str, names: Names, indexed: bool = True) -> None:
        if number := _EQUATION_NUMBER.search(source):
            raise FormulaError("leave out the equation's number", source, number.start())
        self.written, self.source, self.names = source, without_layout(source), names
        self.words = {spell(name).split("_")[0] for name in names.declared}
        self.indexed = indexed  # or else a plain subscript is always part of a name
        self.position = 0
        self.open_rows: list[str] = []
        self.postponed: dict[int, int] = {}  # subscripts read ahead of their turn, as in x^2_i

    def __iter__(self) -> Iterator[Token]:
        while self.position < len(self.source):
            if self.postponed.get(self.position, 0) > self.position:
                self.position = self.postponed[self.position]
            elif token := self.token(self.position):
                yield token

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.source, self.position)
        if found:
            self.position = found.end()
        return found

    def token(self, start: int) -> Token | None:
        if self.open_rows and (found := self.match(_ROW_MARK)):
            return Token("mark", found[1], start) if found[1] else None
        if self.match(_SPACE) or self.match(_UPRIGHT):
            return None
        for pattern, kind in ((_BEGIN_CASES, "cases"), (_BEGIN_ROWS, "rows")):
            if self.match(pattern):
                self.open_rows.append(kind)
                return Token("mark", rf"\begin{{{kind}}}", start)
        if self.open_rows and self.match(_END_ROWS):
            return Token("mark", rf"\end{{{self.open_rows.pop()}}}", start)
        if found := self.match(_HYPERGEOMETRIC):
            return Token("name", f"hyp{found[1]}f{found[2]}", start)
        for pattern, mark in ((_MEIJER, "meijer"), (_EVALUATED, "at"), (_INDICATOR, "indicator")):
            if self.match(pattern):
                return Token("mark", mark, start)
        if self.source.startswith(("...", "…"), start):
            self.position += 3 if self.source[start] == "." else 1
            return Token("mark", "…", start)
        if self.source.startswith(("&", "\\\\"), start):  # alignment and line breaks
            self.position += 1 if self.source[start] == "&" else 2
            return None
        if found := self.match(_NUMBER):
            return Token("number", found[0], start)
        if self.source[start] in "_;":
            self.position += 1
            return Token("mark", self.source[start].replace(";", ","), start)
        if found := self.match(_MARK):
            return Token("mark", MARKS[found[0]], start)
        return self.accented(start)

    def accented(self, start: int) -> Token:
        accent = self.match(_ACCENT)
        token = self.bare(start)
        if token.kind == "mark" and accent:
            raise FormulaError("an accent belongs on a single symbol", self.written, start)
        if token.kind == "mark" or token.text == "log":
            return token
        after = self.position
        takes_arguments = token.text in INDEXED and not accent and _ARGUMENTS.match(self.source, after)
        try:
            name = token.text + self.subscript()
        except FormulaError:
            if not takes_arguments:
                raise
            self.position = after
            return Token("indexed", token.text, start)
        if accent:
            if accent[2] and not self.match(_CLOSING_BRACE):
                raise FormulaError("an accent belongs on a single symbol", self.written, start)
            name += f"_{accent[1].replace('overline', 'bar')}{self.subscript()}"
        while found := self.match(_DECORATION):
            signs = re.findall(_SIGN, "".join(filter(None, found.groups())))
            name += "".join(f"_{_DECORATIONS.get(sign, sign[1:])}" for sign in signs) + self.subscript()
        if found := _PRIME_AND_POWER.match(self.source, self.position):  # as in μ^{′2}
            self.postponed[found.start(1)] = found.end(1)
            name += "_prime"
        if power := _POWER_THEN_SUBSCRIPT.match(self.source, self.position):
            self.position = power.end()
            name += self.subscript()
            self.postponed[power.end()] = self.position
            self.position = power.start()
        if takes_arguments and self.indexed and spell(name) not in self.names:
            self.position, self.postponed = after, {a: b for a, b in self.postponed.items() if a < after}
            return Token("indexed", token.text, start)
        return Token(token.kind, spell(name), start)

    def subscript(self) -> str:
        found = self.match(_SUBSCRIPT)
        if not found:
            return ""
        text = re.sub(rf"{UPRIGHT}|\\(?:rm|mid|var)|[\s\\{{}}(),;:.|_]", "", found[1]).translate(_SPELT_SIGNS)
        if not text.isalnum():
            raise FormulaError("a subscript may hold only letters and digits", self.written, found.start(1))
        return f"_{text}"

    def bare(self, start: int) -> Token:
        """A letter, a word or a command, before any subscript."""
        here = self.position
        if found := self.match(_WORDS):
            word = found[1]
            if len(word) == 2 and word[0] == "d" and word not in self.words:  # a differential, all upright
                self.postponed[found.start(1) + 2] = self.position
                self.position, word = found.start(1) + 1, "d"
            return (
                Token("mark", _CASE_WORDS[word], start) if word in _CASE_WORDS else Token("name", word, start)
            )
        if self.source.startswith("∞", here):
            self.position += 1
            return Token("name", "inf", start)
        if found := self.match(_GREEK_LETTER):
            return Token("letter", SPELT[found[0]], start)
        if found := self.match(_COMMAND):
            return self.command(found[1], start)
        if (found := self.match(_FUNCTION)) and (built_in(found[0]) or found[0] == "Li") and found[0] != "E1":
            return Token("name", found[0], start)
        self.position = here
        if found := self.match(_LETTERS):
            if found[0] not in self.words:
                self.position = here + 1
            return Token("name", self.source[here : self.position], start)
        what = f"unexpected character {self.source[here]!r}" if self.source[here:] else "expected a symbol"
        raise FormulaError(what, self.written, here)

    def command(self, name: str, start: int) -> Token:
        if name in _COMMAND_MARKS:
            return Token("mark", _COMMAND_MARKS[name], start)
        if name.removeprefix("var") in GREEK or name == "ell":
            return Token("letter", name.removeprefix("var"), start)
        if name in ("infty", "Re", "Pr"):
            return Token("name", {"infty": "inf", "Re": "R", "Pr": "P"}[name], start)
        if len(name) > 1 and built_in(name):
            return Token("name", name, start)
        raise FormulaError(f"unknown command \\{name}", self.written, start)
