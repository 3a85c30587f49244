"""Typesetting a formula's tree as MathML, which browsers draw with no script and no network."""

from html import escape

from ...symbolic.parser import Node
from ...symbolic.parser.grammar import bare
from ...symbolic.parser.names import ACCENTS, GREEK
from ...symbolic.parser.writing import operands

_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠", "integral": "∫", "sum": "∑", "product": "∏"}
_LETTERS = GREEK | {"inf": "∞", "oo": "∞", "ell": "ℓ"}
_OVER = {"hat": "^", "bar": "¯", "tilde": "~", "dot": "˙"}
_RAISED = {"star": ACCENTS["star"], "prime": ACCENTS["prime"], "vee": "∨", "wedge": "∧"}
_FUNCTIONS = {"gamma": "Γ", "beta": "B", "digamma": "ψ", "atan": "arctan", "hyp2f1": "₂F₁", "hyp1f1": "₁F₁"}
_THIN_SPACE = '<mspace width="0.17em"></mspace>'


def to_mathml(tree: Node, marked: Node | None = None) -> str:
    """`math` elements, one for each term or factor so that lines can break. `marked` is highlighted."""
    typesetter = _Typesetter(marked)
    breakable = tree.kind in ("sum", "product") and tree is not marked
    pieces = typesetter.pieces(tree) if breakable else [typesetter.set(tree)]
    return "<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces)


class _Typesetter:
    def __init__(self, marked: Node | None) -> None:
        self.marked = marked

    def set(self, node: Node) -> str:
        return self.row(node, self.contents(node))

    def row(self, node: Node, contents: str) -> str:
        return (
            f'<mrow class="changed">{contents}</mrow>' if node is self.marked else f"<mrow>{contents}</mrow>"
        )

    def unbracketed(self, node: Node) -> str:
        return self.row(node, self.set(bare(node))) if node.kind == "group" else self.set(node)

    def pieces(self, node: Node) -> list[str]:
        """The terms of a sum or the factors of a product, each with the sign before it."""
        first, *others = operands(node)
        pieces = [self.set(first)]
        for child in others:
            if node.kind == "product":
                leading = next(part for part in child.walk() if part.kind not in ("power", "product"))
                pieces.append((_infix("⋅") if leading.kind == "number" else _THIN_SPACE) + self.set(child))
            elif child.kind == "negative":
                pieces.append(self.row(child, _infix("−") + self.set(operands(child)[0])))
            else:
                pieces.append(_infix("+") + self.set(child))
        return pieces

    def contents(self, node: Node) -> str:
        children = operands(node)
        match node.kind:
            case "number":
                return f"<mn>{escape(node.text)}</mn>"
            case "name":
                return _name(node.text)
            case "sum" | "product":
                return "".join(self.pieces(node))
            case "negative":
                return f"<mo>−</mo>{self.set(children[0])}"
            case "quotient":
                return f"<mfrac>{''.join(map(self.unbracketed, children))}</mfrac>"
            case "power":
                return f"<msup>{self.set(children[0])}{self.unbracketed(children[1])}</msup>"
            case "group":
                return _fenced(self.set(children[0]), node.text.replace("\\", ""))
            case "binder" if node.text in _SIGNS:
                return self.big_operator(node)
            case "cases":
                return self.cases(node)
            case "comparison":
                return _infix(_SIGNS.get(node.text, node.text)).join(map(self.set, children))
            case "all":
                return "<mtext>&nbsp;and&nbsp;</mtext>".join(map(self.set, children))
        return self.call(node)

    def call(self, node: Node) -> str:
        arguments = "<mo>,</mo>".join(map(self.unbracketed, node.children))
        if node.text == "sqrt":
            return f"<msqrt>{arguments}</msqrt>"
        if node.text == "abs":
            return _fenced(arguments, "||")
        if node.text == "exp" and not any(
            part.kind in ("quotient", "call") for part in node.children[0].walk()
        ):
            return f"<msup><mi>e</mi><mrow>{arguments}</mrow></msup>"
        return _name(_FUNCTIONS.get(node.text, node.text)) + _fenced(arguments, "()")

    def big_operator(self, node: Node) -> str:
        body, variable, low, high = map(self.set, node.children)
        if node.children[0].kind == "sum":
            body = _fenced(body, "[]")
        sign = f"<mo>{_SIGNS[node.text]}</mo>"
        if node.text == "integral":
            differential = f'{_THIN_SPACE}<mi mathvariant="normal">d</mi>{variable}'
            return f"<msubsup>{sign}{low}{high}</msubsup>{body}{differential}"
        return f"<munderover>{sign}<mrow>{variable}<mo>=</mo>{low}</mrow>{high}</munderover>{body}"

    def cases(self, node: Node) -> str:
        cells = [*map(self.set, node.children), "<mtext>otherwise</mtext>"]
        rows = (
            f"<mtr><mtd>{v}</mtd><mtd>{c}</mtd></mtr>" for v, c in zip(cells[::2], cells[1::2], strict=False)
        )
        return f"<mo>{{</mo><mtable>{''.join(rows)}</mtable>"


def _infix(sign: str) -> str:
    return f'<mo form="infix">{escape(sign)}</mo>'


def _fenced(contents: str, brackets: str) -> str:
    return f"<mrow><mo>{brackets[0]}</mo><mrow>{contents}</mrow><mo>{brackets[1]}</mo></mrow>"


def _name(name: str) -> str:
    base, *parts = [name] if "." in name else name.split("_")
    markup = _letter(base)
    for part in parts:
        if part in _OVER:
            markup = f'<mover accent="true">{markup}<mo stretchy="false">{_OVER[part]}</mo></mover>'
    if lowered := [_letter(part) for part in parts if part not in _OVER | _RAISED]:
        markup = f"<msub>{markup}<mrow>{'<mo>,</mo>'.join(lowered)}</mrow></msub>"
    if raised := "".join(_RAISED.get(part, "") for part in parts):
        markup = f"<msup>{markup}<mo>{raised}</mo></msup>"
    return markup


def _letter(text: str) -> str:
    return f"<mn>{escape(text)}</mn>" if text.isdigit() else f"<mi>{escape(_LETTERS.get(text, text))}</mi>"
