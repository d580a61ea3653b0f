"""The rule that makes helpers without reference counts safe."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import TypingError

from seeddb.runtime.jit import inline, kernel

NUMBERS = re.compile(r"(int|bool|float|None|np\.u?int64|Window|tuple\[|\]|, |\.\.\.)+")


def test_inline_helpers_return_only_numbers():
    helpers = [
        node
        for path in (Path(__file__).parents[2] / "seeddb").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef) and "inline" in map(ast.unparse, node.decorator_list)
    ]
    assert helpers
    assert [helper.name for helper in helpers if not NUMBERS.fullmatch(ast.unparse(helper.returns))] == []


@inline
def allocating(size):
    return np.zeros(size).sum()


@kernel
def caller(size):
    return allocating(size)


def test_an_inline_helper_that_allocates_does_not_compile():
    with pytest.raises(TypingError, match="zeros"):
        caller(3)
