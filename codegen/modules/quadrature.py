"""The settings of the quadrature in stand-alone code, and its source in C."""

from pathlib import Path
from typing import NamedTuple


class Rule(NamedTuple):
    """The first panels have `edges` edges, and a rough panel is cut in `parts`.

    Relative to the integral, the coarser rule may err by `tolerance` on one panel and `total_error` on all.
    """

    edges: int = 65
    parts: int = 8
    tolerance: float = 1e-14
    total_error: float = 1e-9

    def filled_in(self, source: str) -> str:
        """`source` with each setting in place of its name, such as $EDGES."""
        for name, value in self._asdict().items():
            source = source.replace(f"${name.upper()}", str(value).replace("e-0", "e-"))
        return source

    def in_c(self) -> str:
        """The function `mean_over_level`, which needs the type `Packed` and the constant `MOST`."""
        return self.filled_in(Path(__file__).with_name("quadrature.h").read_text("utf-8")).rstrip()


FOR_JUMPS = Rule(edges=257)  # between two jumps a narrow piece could hide from a coarse start
FOR_NESTING = Rule(edges=33, parts=2, tolerance=1e-11, total_error=1e-8)  # each node costs an integral
