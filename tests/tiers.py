"""Which cases of a test `make test` runs. `make test-all` runs all."""

import pytest


def cases(names, values, quick):
    """As `parametrize`, with all values marked as slow but those at the places `quick`."""
    rows = ([value] if isinstance(names, str) else value for value in values)
    marked = [pytest.param(*row, marks=[pytest.mark.slow] * (at not in quick)) for at, row in enumerate(rows)]
    return pytest.mark.parametrize(names, marked)
