"""A genome seed index that lives in a DuckDB file. Only the names listed here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seeddb.api import Index, Summary, filter_seeds
from seeddb.errors import InputError, SeeddbError, UsageError

if TYPE_CHECKING:
    from seeddb.seeds.patterns.design import design_patterns
    from seeddb.seeds.patterns.sensitivity import score_patterns
    from seeddb.tools.compiling import compile_kernels
    from seeddb.tools.evaluation.run import evaluate
    from seeddb.tools.plotting import plot

__version__ = "0.2.0"
__all__ = [
    "Index",
    "InputError",
    "SeeddbError",
    "Summary",
    "UsageError",
    "compile_kernels",
    "design_patterns",
    "evaluate",
    "filter_seeds",
    "plot",
    "score_patterns",
]

# These load large libraries, so they are imported when first used.
_HOMES = {
    "compile_kernels": "seeddb.tools.compiling",
    "design_patterns": "seeddb.seeds.patterns.design",
    "evaluate": "seeddb.tools.evaluation.run",
    "plot": "seeddb.tools.plotting",
    "score_patterns": "seeddb.seeds.patterns.sensitivity",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'seeddb' has no attribute {name!r}")
