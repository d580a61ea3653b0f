"""Compiled kernels are used again, unless anything that they depend on has changed."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from constants import FACTOR
from seeddb.runtime.jit import inline, kernel

@inline
def times(value):
    return value * FACTOR

@kernel
def outer(value):
    return times(value)

print(outer(7), "loaded" if outer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run(tmp_path):
    def run_program(factor, **environment):
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        (tmp_path / "program.py").write_text(PROGRAM)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | environment
        command = [sys.executable, "-B", tmp_path / "program.py"]
        return subprocess.check_output(command, env=environment, text=True).strip()

    return run_program


def test_a_changed_constant_of_another_file_is_noticed(run):
    assert [run(2), run(2), run(3)] == ["14 compiled", "14 loaded", "21 compiled"]
