"""The one place that sets Numba's options and decides where compiled kernels are kept."""

import hashlib
import logging
import os
import re
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

log = logging.getLogger(__name__)

_KNOWN_NUMBA = (0, 68)
_CONFIG_LOCK = threading.Lock()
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


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba readies its whole compiler before it loads machine code, which adds half a second to every
        # command. Loading needs only the allocator, but that is no promise, so other versions take the time.
        if numba.version_info.short == _KNOWN_NUMBA:
            rtsys.initialize(target_context)
            with suppress(OSError):
                if (loaded := self._load_overload(sig, target_context)) is not None:
                    return loaded
        loaded = super().load_overload(sig, target_context)
        if loaded is None:
            _announce_compiling()
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        """A full disk costs the next run some time, and must not fail this one."""
        with suppress(OSError):
            super().save_overload(sig, data)


@cache
def _announce_compiling() -> None:
    note = "Compiling kernels for this machine. This happens once, and can take a minute."
    log.info(note, extra={"terminal_only": True})


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, release the GIL while running, and keep the machine code on disk."""
    dispatcher, root = numba.njit(nogil=True, error_model="numpy")(function), _cache_root()
    if root is not None:
        with _CONFIG_LOCK, suppress(RuntimeError):
            previous = numba.config.CACHE_DIR
            numba.config.CACHE_DIR = str(root / _source_digest(function.__module__.rpartition(".")[2]))
            try:
                dispatcher._cache = _Cache(function)
            finally:
                numba.config.CACHE_DIR = previous
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small helper that is compiled into the kernels that call it."""
    return numba.njit(nogil=True, error_model="numpy", inline="always")(function)
