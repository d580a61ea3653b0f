"""seeddb compile"""

import logging

from seeddb.cli import flags
from seeddb.cli.messages import set_detail

log = logging.getLogger(__name__)


def compile(threads: flags.Threads = None, quiet: flags.Quiet = False) -> None:
    """Compile every kernel now, for containers and job arrays."""
    from seeddb.tools.compiling import compile_kernels

    set_detail(quiet)
    log.info("All kernels are ready in %s", compile_kernels(threads=threads))
