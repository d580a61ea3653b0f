"""seeddb info"""

import json
import logging
from typing import Annotated, Any

from seeddb.api import Index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import printable, set_detail
from seeddb.cli.tables import print_table

log = logging.getLogger(__name__)


@flags.keywords(*flags.MACHINE)
def info(
    db: flags.Database,
    as_json: Annotated[bool, option("Print one JSON object.", None, "--json")] = False,
    check: Annotated[bool, option("Verify the bases, and every seed against them.", None, "--check")] = False,
    quiet: flags.Quiet = False,
    **machine: Any,
) -> None:
    """Show the genomes, patterns and saved runs of an index."""
    set_detail(quiet)
    held = Index(db).info(check=check, **machine)
    if as_json:
        print(json.dumps(held, indent=2))
    else:
        facts = [f"format {held['format_version']}", f"{held['bytes'] / 1e6:,.1f} MB"]
        if distinct := held["distinct_bases"]:
            facts.append(f"{distinct:,} distinct bases ({distinct / held['known_bases']:.1%} of all)")
        facts.append("sparse" if held["sparse"] else f"{held['seeds']:,} seeds")
        print(printable(f"{db}: {', '.join(facts)}"))
        for records in filter(
            None, (held["genomes"], held["patterns"], held["translated_patterns"], held["runs"])
        ):
            names = [
                name
                for name in records[0]
                if name != "parameters" and any(record[name] is not None for record in records)
            ]
            print()
            print_table(names, [[record[name] for name in names] for record in records])
    if check:
        log.info("The index is sound.")
