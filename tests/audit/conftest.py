import json

import pytest

from symcopula.audit import verify

FGM = {
    "copula": "fgm",
    "strength": "exponential",
    "stress": "exponential",
    "symbols": {"a": "rate_x", "b": "rate_y"},
}


def toml_value(value):
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{toml_value(key)} = {toml_value(entry)}" for key, entry in value.items()) + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


@pytest.fixture
def claim_file(tmp_path):
    """Writes one claim about FGM with exponential margins. A key given as None is left out."""

    def write(preamble="", **keys):
        lines = (f"{key} = {toml_value(value)}" for key, value in (FGM | keys).items() if value is not None)
        path = tmp_path / "claims.toml"
        path.write_text("\n".join([preamble, "[[claim]]", *lines]), encoding="utf-8")
        return path

    return write


@pytest.fixture
def check(claim_file):
    return lambda **keys: verify(claim_file(**keys))[0]
