"""The kinds of argument that many calls take."""

import os
from collections.abc import Iterable

FilePath = str | os.PathLike[str]


def listed(values: Iterable[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)
