"""`seeddb compile` leaves nothing to compile. These tests use the kernels that are cached already."""

import subprocess
import sys

import pytest

from seeddb.errors import SeeddbError
from seeddb.runtime.kernel_cache import cache_folder
from seeddb.tools import compiling

# A process of its own, since other tests have loaded kernels into this one.
UNREACHED = """
import contextlib, gc, importlib, pathlib, pkgutil, sys
import seeddb
from numba.core.dispatcher import Dispatcher
from seeddb.runtime.kernel_cache import KernelCache, _describe
from seeddb.runtime.simd.instructions import has_fast_pext
from seeddb.tools.compiling import RUNS, run_groups

for module in pkgutil.walk_packages(seeddb.__path__, "seeddb."):
    if "@kernel" in pathlib.Path(importlib.util.find_spec(module.name).origin).read_text():
        if has_fast_pext() or not module.name.endswith(".pext"):
            importlib.import_module(module.name)
with contextlib.redirect_stdout(None):
    run_groups(pathlib.Path(sys.argv[1]), RUNS)
kernels = [own for own in gc.get_objects() if issubclass(type(own), Dispatcher)]
kernels = [own for own in kernels if isinstance(own._cache, KernelCache)]
assert len(kernels) > 70
# The machine code of a kernel holds that of the kernels that it calls.
reached = set()
_describe([own for own in kernels if own.signatures], reached)
print(*sorted(f"{own.__module__}.{own.__name__}" for own in kernels if own.py_func not in reached))
"""


@pytest.mark.slow
def test_every_kernel_is_reached(tmp_path):
    unreached = subprocess.check_output([sys.executable, "-c", UNREACHED, tmp_path], text=True).split()
    assert unreached == [], "Add a run that needs these to RUNS in seeddb/tools/compiling.py"


@pytest.mark.slow
def test_the_command_names_the_folder(seeddb, monkeypatch):
    monkeypatch.setattr(compiling, "RUNS", {"alignments": None})
    assert str(cache_folder()) in seeddb("compile").stderr


def test_a_failing_group_is_reported(monkeypatch):
    monkeypatch.setattr(compiling, "RUNS", {"nothing": None})
    with pytest.raises(SeeddbError, match="Compiling for nothing failed: KeyError"):
        compiling.compile_kernels()
