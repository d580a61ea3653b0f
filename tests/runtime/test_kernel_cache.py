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


@pytest.mark.slow
def test_a_damaged_file_is_a_miss_and_is_replaced(run, tmp_path):
    run(2)
    [path] = tmp_path.glob("seeddb/*")
    sound = path.read_bytes()
    for damaged in (b"", sound[:-100], sound[:2000] + bytes([sound[2000] ^ 1]) + sound[2001:]):
        path.write_bytes(damaged)
        assert run(2) == "14 compiled"
    assert run(2) == "14 loaded"
    path.unlink()
    path.mkdir()
    assert run(2) == "14 compiled" and list(tmp_path.glob("seeddb/*")) == [path]


@pytest.mark.slow
def test_each_processor_has_its_own_files(run, tmp_path):
    other = {"NUMBA_CPU_NAME": "generic"}
    assert [run(2), run(2, **other), run(2), run(2, **other)] == ["14 compiled"] * 2 + ["14 loaded"] * 2
    assert len(list(tmp_path.glob("seeddb/*"))) == 2


def test_the_chosen_folder_is_read_by_other_users(run, tmp_path):
    run(2)
    (tmp_path / "sitecustomize.py").write_text("import os; os.getuid = lambda: 54321")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    assert run(2, PYTHONPATH=path, XDG_CACHE_HOME=str(tmp_path), TMPDIR=str(tmp_path)) == "14 loaded"
    assert (tmp_path / "seeddb-kernels-54321").exists()
