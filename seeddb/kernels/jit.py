"""The one place that sets Numba's options and decides where compiled kernels are kept."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

_FOLDER = Path(__file__).parent
_SIBLING = re.compile(r"^from seeddb\.kernels\.(\w+) import", re.MULTILINE)


@cache
def _source_digest(module: str) -> str:
    """Numba notices edits to a kernel's own file only, so the digest covers the kernels it imports too."""
    source = (_FOLDER / f"{module}.py").read_text(encoding="utf-8")
    parts = [source, *map(_source_digest, _SIBLING.findall(source))]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    """The first folder that is ours and writable. The install itself may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen) / "seeddb"] if chosen else []
    folders += [Path(home) / "seeddb", Path(tempfile.gettempdir()) / f"seeddb-kernels-{os.getuid()}"]
    for folder in folders:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK):
                return folder
        except OSError:
            continue
    return None


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, release the GIL while running, and keep the machine code on disk."""
    root = _cache_root()
    if root is None:
        return numba.njit(nogil=True, error_model="numpy")(function)
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _source_digest(function.__module__.rpartition(".")[2]))
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    finally:
        numba.config.CACHE_DIR = previous


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small helper that is compiled into the kernels that call it."""
    return numba.njit(nogil=True, error_model="numpy", inline="always")(function)
