"""Compiled kernels on disk, each in a file that is named after all that its machine code depends on.

Numba's own cache notices edits to a kernel's file only. This one follows the names that a kernel uses, to
the constants and kernels of other files.
"""

import hashlib
import logging
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

log = logging.getLogger(__name__)

# The shortcuts here use parts of Numba that are no promise. Others go without.
KNOWN_NUMBA = numba.version_info.short == (0, 68)
_CHECKSUM_BYTES = 32
# Numba's helpers in these modules touch no Python object, so their machine code runs without the module.
_NEED_NO_ENVIRONMENT = {
    "numba.np.arrayobj",
    "numba.np.arraymath",
    "numba.cpython.builtins",
    "numba.cpython.listobj",
    "numba.cpython.numbers",
}


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Whatever cannot be read is compiled again."""
        # Numba readies its whole compiler before it loads machine code, which adds half a second to every
        # command. Loading needs only the allocator.
        if not KNOWN_NUMBA:
            target_context.refresh()
        rtsys.initialize(target_context)
        name = self._name(sig, target_context.codegen())
        for folder in filter(None, (_chosen_folder(), cache_folder())):
            with suppress(Exception):
                data = (folder / name).read_bytes()
                checksum, payload = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        _announce_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """A full disk costs the next run some time, and must not fail this one."""
        folder = cache_folder()
        if folder is None or data.library.has_dynamic_globals:
            return
        path = folder / self._name(sig, data.codegen)
        payload, partial = (
            serialize.dumps(_saved_parts(data)),
            path.with_suffix(f".{secrets.token_hex(4)}.part"),
        )
        try:
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(path)
        except OSError:
            with suppress(OSError):
                partial.unlink()

    def _name(self, sig: Any, codegen: Any) -> str:
        arguments = getattr(sig, "args", sig)
        classes = [getattr(kind, "instance_class", None) for kind in arguments]
        parts = (
            _digest(self._function),
            [*map(str, arguments)],
            _describe(classes, set()),
            codegen.magic_tuple(),
        )
        name = hashlib.sha256(repr((parts, numba.__version__, np.__version__, sys.version)).encode())
        return f"{self._function.__name__}-{name.hexdigest()[:24]}.kernel"


def _saved_parts(result: CompileResult) -> tuple:
    """Return what the cache keeps of a kernel. Its IR and some imports, slow to load, are left out."""
    parts = result._reduce()
    if not KNOWN_NUMBA:
        return parts
    (name, kind, (machine_code, _)), description, *middle, environments = parts
    symbols = (description.llvm_func_name, description.llvm_cpython_wrapper_name)
    names_only = llvm.parse_assembly("".join(f'@"{symbol}" = global i8 0\n' for symbol in symbols))
    needed = tuple(
        environment
        for environment in environments
        if environment.globals["__name__"] not in _NEED_NO_ENVIRONMENT
    )
    return (name, kind, (machine_code, names_only.as_bitcode())), description, *middle, needed


@cache
def cache_folder() -> Path | None:
    """The first folder that is ours and writable. The install itself may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen, last_resort = _chosen_folder(), Path(tempfile.gettempdir()) / f"seeddb-kernels-{os.getuid()}"
    for folder in filter(None, (chosen, Path(home) / "seeddb", last_resort)):
        try:
            folder.mkdir(mode=0o755 if folder == chosen else 0o700, parents=True, exist_ok=True)
            if folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK):
                return folder
        except OSError:
            continue
    return None


def _chosen_folder() -> Path | None:
    """It is read whoever owns it: the user who builds a container is seldom the one who runs it."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "seeddb" if chosen else None


@cache
def _announce_compiling() -> None:
    note = "Compiling kernels for this machine. This happens once, and can take a minute."
    log.info(note, extra={"terminal_only": True})


@cache
def _digest(function: Callable[..., Any]) -> str:
    return hashlib.sha256(_compiler_source() + _describe(function, set()).encode()).hexdigest()


@cache
def _compiler_source() -> bytes:
    return Path(__file__).with_name("jit.py").read_bytes()


def _describe(value: Any, seen: set[FunctionType]) -> str:
    """A text that changes with the value, and is the same in every process."""
    # Kernels and intrinsics wrap a function.
    value = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if isinstance(value, FunctionType):
        name = f"{value.__module__}.{value.__qualname__}"
        if value in seen or value.__module__.startswith(("numba.", "llvmlite.")):
            return name
        seen.add(value)
        used = [value.__globals__[symbol] for symbol in _names(value.__code__) if symbol in value.__globals__]
        closed = [cell.cell_contents for cell in value.__closure__ or ()]
        return name + _describe([value.__code__, value.__defaults__, used, closed], seen)
    if isinstance(value, CodeType):
        return _describe_code(value)
    if isinstance(value, tuple | list):
        return f"({','.join(_describe(member, seen) for member in value)})"
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, type):
        return f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}"
    if isinstance(value, ModuleType):
        return value.__name__
    return f"{type(value).__name__} {sorted(map(str, value)) if isinstance(value, frozenset) else value}"


@cache
def _describe_code(code: CodeType) -> str:
    return _describe([code.co_code, code.co_names, code.co_consts], set())


@cache
def _names(code: CodeType) -> tuple[str, ...]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return sum(inner, code.co_names)
