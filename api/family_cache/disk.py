"""What has been derived for a family, kept as small texts in the user's cache."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ..numeric.host import cache as host_cache
from ..numeric.host.cache import digest

PACKAGE = __name__.partition(".")[0]
_GENERATOR = ("symbolic", "codegen", "numeric")


@cache
def generator_version() -> str:
    """A digest of all the code on which a derivation depends."""
    places = {name: find_spec(name) for name in ("sympy", *(f"{PACKAGE}.{p}" for p in _GENERATOR))}
    sympy, *ours = (Path(str(spec and spec.origin)).parent for spec in places.values())
    files = [sympy / "release.py", *(file for folder in ours for file in sorted(folder.rglob("*.py")))]
    return digest(b"".join(file.read_bytes() for file in files))


def _folder(key: str) -> str:
    return f"family-{digest(f'{generator_version()} {key}'.encode())}"


def _with_checksum(key: str, entry: str, text: bytes) -> bytes:
    return digest(f"{_folder(key)} {entry} ".encode() + text).encode() + b"\n" + text


def fetch(key: str, entry: str) -> str | None:
    """A stored text; None if it is missing, damaged, or could have been written by someone else."""
    for _, content in host_cache.read(_folder(key), f"{entry}.txt"):
        if content == _with_checksum(key, entry, text := content.partition(b"\n")[2]):
            return text.decode()
    return None


def store(key: str, entry: str, text: str) -> None:
    """Keeps a text, unless the cache cannot be written."""
    host_cache.store(_folder(key), f"{entry}.txt", _with_checksum(key, entry, text.encode()))
