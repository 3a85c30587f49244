"""Cutting LaTeX into tokens. A symbol with its accent and subscript becomes one name."""

import re
from collections.abc import Iterator

from .names import GREEK, SPELT, Names, spell
from .tokens import DECIMAL, GREEK_LETTER, MARK, MARKS, Token
from .tree import FormulaError
from .vocabulary import built_in

_WORD_END = "(?![A-Za-z])"
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_SCRIPT = rf"\s*(?:{_BRACED}|\\[A-Za-z]+|[^\s{{}}\\])"
_UPRIGHT = r"\\(?:text|textrm|textit|mbox|mathrm|mathit|operatorname\*?)"
_LAYOUT = re.compile(
    rf"""[\s~$]+ | \\[\s,;:!] | \\(?:left|right)\s*\.
    | \\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|textstyle|limits|nonumber){_WORD_END}
    | \\(?:begin|end)\{{(?:aligned|align|split|equation|gathered|multline)\*?\}}""",
    re.VERBOSE,
)
_EQUATION_NUMBER = re.compile(r"\\tag|\\q?quad\s*\([0-9.]+\)")
_BEGIN_CASES = re.compile(r"\\begin\{d?cases\}|\\left\s*\\\{\s*\\begin\{array\}\{[lcr]+\}")
_END_CASES = re.compile(r"\\end\{(?:d?cases|array)\}")
_ROW_MARK = re.compile(r"[,;.]?\s{0,9}(&|\\\\)|[,;.](?=\s*\\end)")
_HYPERGEOMETRIC = re.compile(r"(?:\{\s*\}|\\[,;])\s*_\{?([12])\}?\s*F_(?:1|\{1\})")
_WORDS = re.compile(rf"{_UPRIGHT}\s*\{{\s*([A-Za-z][A-Za-z0-9]*)[\s,;.]*\}}")
_ACCENT = re.compile(r"\\(?:wide)?(hat|bar|tilde|overline)(?![A-Za-z])\s*(\{?)\s*")
_COMMAND = re.compile(r"\\([A-Za-z]+|.?)", re.DOTALL)
_LETTERS = re.compile("[A-Za-z]+")
_FUNCTION = re.compile(r"[A-Za-z][A-Za-z0-9]+(?=\s*(?:\\left\s*)?[(\[])")
_SUBSCRIPT = re.compile(rf"\s*_({_SCRIPT})")
_POWER_THEN_SUBSCRIPT = re.compile(rf"\s*\^{_SCRIPT}(?=\s*_)")
_DECORATION = re.compile(r"\s*(?:'|\^\s*(\{\s*)?(\*|\\(?:ast|star|vee|wedge|prime)\b)(?(1)\s*\}))")
_CLOSING_BRACE = re.compile(r"\s*\}")
_NUMBER, _MARK, _GREEK_LETTER = re.compile(DECIMAL), re.compile(MARK), re.compile(GREEK_LETTER)

_COMMAND_MARKS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("vert", "lvert", "rvert"), "|"),
    **dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac"), r"\frac"),
    **{name: f"\\{name}" for name in ("{", "}", "sqrt", "binom", "int", "sum", "prod")},
    **{"div": "/", "lt": "<", "gt": ">", "lbrace": r"\{", "rbrace": r"\}", "lbrack": "[", "rbrack": "]"},
}
_CASE_WORDS = {
    "if": "if",
    "for": "if",
    "when": "if",
    "otherwise": "else",
    "elsewhere": "else",
    "else": "else",
}
_DECORATIONS = {None: "prime", "*": "star", r"\ast": "star"}


class LatexTokens:
    """Iterates over the tokens of LaTeX. A run of letters is a product unless `names` has it as a word."""

    def __init__(self, source: str, names: Names) -> None:
        self.source = source
        self.words = {spell(name).split("_")[0] for name in names.declared}
        self.position = 0
        self.open_cases = 0
        self.open_integrals = 0
        self.postponed: dict[int, int] = {}  # subscripts read ahead of their turn, as in x^2_i

    def __iter__(self) -> Iterator[Token]:
        while self.position < len(self.source):
            if self.position in self.postponed:
                self.position = self.postponed[self.position]
            elif token := self.token(self.position):
                yield token

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.source, self.position)
        if found:
            self.position = found.end()
        return found

    def token(self, start: int) -> Token | None:
        if self.match(_EQUATION_NUMBER):
            raise FormulaError("leave out the equation's number", self.source, start)
        if self.match(_BEGIN_CASES):
            self.open_cases += 1
            return Token("mark", r"\begin{cases}", start)
        if self.match(_END_CASES):
            self.open_cases -= 1
            return Token("mark", r"\end{cases}", start)
        if found := _HYPERGEOMETRIC.match(self.source, start):
            self.position = found.end()
            return Token("name", f"hyp{found[1]}f1", start)
        if self.match(_LAYOUT):
            return None
        if self.open_cases and (found := self.match(_ROW_MARK)):
            return Token("mark", found[1], start) if found[1] else None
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
            raise FormulaError("an accent belongs on a single symbol", self.source, start)
        if token.kind == "mark" or token.text == "log":
            return token
        name = token.text + self.subscript()
        if accent:
            if accent[2] and not self.match(_CLOSING_BRACE):
                raise FormulaError("an accent belongs on a single symbol", self.source, start)
            name += f"_{accent[1].replace('overline', 'bar')}{self.subscript()}"
        if decoration := self.match(_DECORATION):
            name += "_" + (_DECORATIONS.get(decoration[2]) or decoration[2][1:]) + self.subscript()
        if power := _POWER_THEN_SUBSCRIPT.match(self.source, self.position):
            self.position = power.end()
            name += self.subscript()
            if self.position > power.end():
                self.postponed[power.end()] = self.position
            self.position = power.start()
        if name == "d" and self.open_integrals:
            self.open_integrals -= 1
            return Token("mark", "d", start)
        return Token(token.kind, spell(name), start)

    def subscript(self) -> str:
        found = self.match(_SUBSCRIPT)
        if not found:
            return ""
        text = re.sub(rf"{_UPRIGHT}|[\s\\{{}}(),|_]", "", found[1])
        if not text.isalnum():
            raise FormulaError("a subscript may hold only letters and digits", self.source, found.start(1))
        return f"_{text}"

    def bare(self, start: int) -> Token:
        """A letter, a word or a command, before any subscript."""
        here = self.position
        if found := self.match(_WORDS):
            word = found[1]
            return (
                Token("mark", _CASE_WORDS[word], start) if word in _CASE_WORDS else Token("name", word, start)
            )
        if found := self.match(_GREEK_LETTER):
            return Token("letter", SPELT[found[0]], start)
        if found := self.match(_COMMAND):
            return self.command(found[1], start)
        if (found := self.match(_FUNCTION)) and built_in(found[0]) and found[0] != "E1":
            return Token("name", found[0], start)
        self.position = here
        if found := self.match(_LETTERS):
            if found[0] not in self.words:
                self.position = here + 1
            return Token("name", self.source[here : self.position], start)
        what = f"unexpected character {self.source[here]!r}" if self.source[here:] else "expected a symbol"
        raise FormulaError(what, self.source, here)

    def command(self, name: str, start: int) -> Token:
        if name in _COMMAND_MARKS:
            self.open_integrals += name == "int"
            return Token("mark", _COMMAND_MARKS[name], start)
        if name.removeprefix("var") in GREEK or name == "ell":
            return Token("letter", name.removeprefix("var"), start)
        if name == "infty":
            return Token("name", "inf", start)
        if len(name) > 1 and built_in(name):
            return Token("name", name, start)
        raise FormulaError(f"unknown command \\{name}", self.source, start)
