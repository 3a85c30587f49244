"""A formula as a report shows it."""

from dataclasses import dataclass

from ...symbolic.parser import Node, write_tree


@dataclass(frozen=True)
class Statement:
    """A formula with the abbreviations that it uses, each a name (or call) and its meaning."""

    tree: Node
    where: tuple[tuple[Node, Node], ...] = ()

    def __str__(self) -> str:
        where = ", ".join(f"{write_tree(name)} = {write_tree(meaning)}" for name, meaning in self.where)
        return write_tree(self.tree) + (f", where {where}" if where else "")
