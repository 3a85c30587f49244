"""The claim files that ship with the package, found by the paper's name."""

from pathlib import Path

from ..claims.claim import Claim, Paper
from ..claims.claim_file import read_claim_file

_FOLDER = Path(__file__).parent


def paper_names() -> list[str]:
    """The papers whose claim files ship with the package."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def read_claims(source: str | Path) -> tuple[Paper, list[Claim]]:
    """The claims of a bundled paper, given by name, or of a claim file."""
    if isinstance(source, str) and source.lower() in paper_names():
        return read_claim_file(_FOLDER / f"{source.lower()}.toml", bundled=True)
    if not Path(source).exists():
        raise FileNotFoundError(
            f"{source} is neither a file nor a bundled paper ({', '.join(paper_names())})"
        )
    return read_claim_file(Path(source))
