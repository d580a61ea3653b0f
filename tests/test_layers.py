"""Imports point from later stages to earlier ones, and the light commands load no compiler."""

import ast
from pathlib import Path

import pytest
from indexes import finished

PACKAGE = Path(__file__).parents[1] / "seeddb"
# A module belongs to the longest of these that its name starts with.
ORDER = [
    "errors",
    "model",
    "runtime",
    "io",
    "seeds.patterns",
    "seeds.hashing",
    "seeds",
    "genes",
    "store",
    "aligner",
    "query.options",
    *(
        f"query.{name}"
        for name in (
            "execution",
            "evidence",
            "candidates",
            "filters",
            "anchors",
            "alignments",
            "translated",
            "markers",
            "chains",
            "report",
        )
    ),
    "query",
    "search",
    "typing",
    "collection",
    "genes.pairs",
    "genes.lifting",
    "api",
    "tools",
    "cli",
]


def rank(module):
    layers = [layer for layer in ORDER if f"{module}.".startswith(f"seeddb.{layer}.")]
    return ORDER.index(max(layers, key=len))


def backward_imports(module, source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in names:
            if name.startswith("seeddb.") and name != "seeddb.__version__" and rank(name) > rank(module):
                yield module, name


def test_no_stage_imports_a_later_one():
    paths = {*PACKAGE.rglob("*.py")} - {*PACKAGE.glob("__*.py")}
    modules = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in paths}
    assert len(modules) > 100
    assert [own for name, path in modules.items() for own in backward_imports(name, path.read_text())] == []


def test_an_import_of_a_later_stage_is_seen_also_inside_a_function():
    source = "def late():\n    from seeddb.query.alignments import stage"
    assert list(backward_imports("seeddb.query.anchors.walker", source))
    assert not list(backward_imports("seeddb.query.pipeline", source))


@pytest.mark.parametrize("words", [["--help"], ["info", "DB"], ["sql", "DB", "FROM genomes"]])
def test_light_commands_start_without_numba(mammals, words):
    barred = "import sys; sys.modules['numba'] = None"
    done = finished(*(mammals if word == "DB" else word for word in words), before=barred)
    assert done.returncode == 0, done.stderr
