"""`seeddb.plot`: from any source to a picture or a page."""

import os
from pathlib import Path
from typing import Any

import polars as pl

from seeddb.errors import UsageError
from seeddb.io.output import check_output, open_output
from seeddb.runtime.descriptors import is_database
from seeddb.store.file import reading
from seeddb.store.runs import GENOMES
from seeddb.tools.dotplot.axis import lay_out
from seeddb.tools.dotplot.comparison import Comparison
from seeddb.tools.dotplot.segments import segments
from seeddb.tools.dotplot.sources import SavedRun, read_file, read_frame
from seeddb.tools.page.document import document


def plot(
    source: str | Path | pl.DataFrame,
    output: str | Path,
    run: str | None = None,
    *,
    region: str | None = None,
    query_region: str | None = None,
) -> None:
    """Draw a PAF file, a chain file, a frame of hits or a saved run as PNG, SVG, PDF or an HTML page.

    A region is `SEQ` or `SEQ:START-END`, 1-based and closed. `run` may be left out if there is only one.
    """
    _check_types(source, output, run=run, region=region, query_region=query_region)
    output = Path(output)
    kind = output.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf", "html"):
        raise UsageError(f"The name {output} gives no picture format. End it in .png, .svg, .pdf or .html.")
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    check_output(output, [path] if path else [])
    if path and is_database(path):
        with reading(path) as connection:
            content = _draw_run(SavedRun.find(connection, path, run), kind, region, query_region)
    else:
        comparison = read_file(path) if path else read_frame(source)
        if run is not None:
            label = path or "A frame"
            raise UsageError(f"{label} is no index, and only an index has runs. Leave out the run's name.")
        title = path.name if path and path.name != "-" else "Dot plot"
        content = _draw(comparison, None, title, kind, region, query_region)
    with open_output(output) as file:
        file.write(content)


def _draw_run(run: SavedRun, kind: str, region: str | None, query_region: str | None) -> bytes:
    if run.kind != GENOMES:
        return _draw(run.comparison(), run, f"{run.name} in {run.path.name}", kind, region, query_region)
    if kind != "html":
        raise UsageError(
            f"The run {run.name} has many genomes, and a picture shows two. "
            f"End the output's name in .html, or plot the run of one genome, {run.name}/GENOME."
        )
    from seeddb.tools.page.collection import collection_page

    return document(collection_page(run, region, query_region))


def _draw(
    comparison: Comparison,
    run: SavedRun | None,
    title: str,
    kind: str,
    region: str | None,
    query_region: str | None,
) -> bytes:
    if kind == "html":
        from seeddb.tools.page.pair import pair_page

        return document(pair_page(comparison, run, title, region, query_region))
    from seeddb.tools.dotplot.figure import picture

    return picture(*lay_out(*segments(comparison), region, query_region), kind)


def _check_types(source: Any, output: Any, **texts: Any) -> None:
    is_table = hasattr(source, "__arrow_c_stream__") and hasattr(source, "columns")
    if not (is_table or isinstance(source, str | os.PathLike | pl.LazyFrame)):
        raise UsageError(
            f"The source cannot be of type {type(source).__name__}. "
            "Give the path of a PAF file, a chain file or an index, or a frame of hits."
        )
    if not isinstance(output, str | os.PathLike):
        raise UsageError(f"The output cannot be of type {type(output).__name__}. Give the path of a file.")
    for name, value in texts.items():
        if not isinstance(value, str | None):
            raise UsageError(f"{name} cannot be of type {type(value).__name__}. Give a string.")
