"""The views `effects` and `gene_states` of a run, written as tables."""

import logging
from pathlib import Path

import pyarrow as pa

from seeddb.collection.selection import Selection
from seeddb.errors import InputError
from seeddb.io.formats.choice import TABLE_FORMATS, Format
from seeddb.io.formats.tables import write_table
from seeddb.io.output import open_output
from seeddb.runtime.database import sql_text
from seeddb.runtime.resources import Resources
from seeddb.store.effects import require_effects
from seeddb.store.file import Connection

log = logging.getLogger(__name__)

GENE_FORMATS = Format("effects", (".effects",)), Format("gene_states", (".gene_states",))
_BATCH_ROWS = 1 << 16


def has_genes(connection: Connection, selection: Selection) -> bool:
    """Return whether the run's reference has coding sequences, and the index has the effects on them."""
    [(annotated,)] = connection.execute(
        "SELECT count(*) FROM _annotated_runs WHERE run = ?", [selection.run]
    ).fetchall()
    if annotated and (pending := connection.sql(sql_text("genes/pending")).fetchall()):
        log.warning(
            "The effects of the run %s are not predicted yet. Run `seeddb align` again.", pending[0][0]
        )
        return False
    return bool(annotated)


def write_gene_table(
    connection: Connection, selection: Selection, view: str, output: Path | None, resources: Resources
) -> None:
    """Write the selected rows of a view, as the table that the output's extension names, or as TSV."""
    require_effects(connection, resources)
    if not has_genes(connection, selection):
        if connection.sql(sql_text("genes/pending")).fetchall():
            raise InputError.at(selection.index, "an earlier seeddb made a run", "Run `seeddb align` again")
        name = selection.reference.name
        remedy = f"Add them with `seeddb index {selection.index} --name {name} --annotation FILE`"
        raise InputError.at(selection.index, f"the reference {name} has no CDS features", remedy)
    file_name = output.name.lower().removesuffix(".gz") if output else ""
    table = next((format.name for format in TABLE_FORMATS if file_name.endswith(format.extensions)), "tsv")
    layout, (low, high) = selection.layout, selection.region
    connection.register("samples", pa.table({"genome": pa.array(selection.names[1:], pa.string())}))
    connection.register("origins", pa.table({"target_seq": layout.names, "origin": layout.starts}))
    values = {"view": view, "run": selection.run, "low": low, "high": high}
    rows = connection.sql(sql_text("genes/selected_rows"), params=values)
    with open_output(output) as file:
        write_table(rows.to_arrow_reader(_BATCH_ROWS), file, table, report=True)
