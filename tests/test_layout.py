import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = {"audit", "cli", "codegen", "generated", "inference", "numeric", "symbolic"}
MAY_IMPORT = {
    "symbolic": set(),
    "numeric": set(),
    "codegen": {"symbolic", "numeric"},
    "generated": {"numeric"},
    "inference": {"numeric"},
    "audit": {"symbolic", "api"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_import_rules(folder):
    for file in (ROOT / folder).rglob("*.py"):
        text, depth = file.read_text("utf-8"), len(file.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                target = (node.module or "").partition(".")[0]
                assert (target if target in FOLDERS else "api") in MAY_IMPORT[folder], file
        if folder in ("numeric", "generated"):
            assert not re.search(r"(import|from) sympy", text), file
