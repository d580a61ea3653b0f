"""seeddb compile"""

import logging

from seeddb.cli import flags
from seeddb.cli.messages import set_detail

log = logging.getLogger(__name__)


@flags.keywords("threads")
def compile(quiet: flags.Quiet = False, **machine: int | None) -> None:
    """Compile every kernel now, for containers and job arrays."""
    from seeddb.tools.compiling import compile_kernels

    set_detail(quiet)
    log.info("All kernels are ready in %s", compile_kernels(**machine))
