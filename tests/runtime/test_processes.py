"""A helper process passes on results, errors and warnings, and its end is explained."""

import logging
import os

import pytest

from seeddb import SeeddbError, UsageError
from seeddb.runtime.processes import helper_process
from seeddb.runtime.resources import parse_size


def test_calls_in_a_helper(caplog):
    with helper_process() as call:
        assert call(os.getpid) != os.getpid() and call(parse_size, "2kB") == 2000
        with pytest.raises(UsageError, match="is not a size"):
            call(parse_size, "much")
        call(logging.getLogger("seeddb.helper").warning, "%s%% lost", 5)
        assert caplog.messages == ["5% lost"]
        with pytest.raises(SeeddbError, match="ended with the code 3"):
            call(os._exit, 3)
