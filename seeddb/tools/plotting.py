"""`seeddb.plot`: from any source to a picture or a page."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

import polars as pl

from seeddb.api.arguments import listed
from seeddb.collection.pair_tables import MIN_SHARED
from seeddb.collection.saved import SavedPairs
from seeddb.collection.selection import select
from seeddb.errors import UsageError
from seeddb.io.output import check_output, open_output
from seeddb.model.keywords import Machine
from seeddb.runtime.database import limit
from seeddb.runtime.descriptors import is_database
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.file import reading
from seeddb.store.runs import GENOMES
from seeddb.tools.dotplot.axis import RegionTexts, lay_out
from seeddb.tools.dotplot.comparison import Comparison
from seeddb.tools.dotplot.segments import segments
from seeddb.tools.dotplot.sources import find_run, read_file, read_frame, read_saved
from seeddb.tools.page.document import document


def plot(
    source: str | Path | pl.DataFrame,
    output: str | Path,
    run: str | None = None,
    *,
    region: str | None = None,
    query_region: str | None = None,
    genomes: Iterable[str] = (),
    min_shared: float | None = None,
    **machine: Unpack[Machine],
) -> None:
    """Draw a PAF file, a chain file, a frame of hits or a saved run as PNG, SVG, PDF or an HTML page.

    A region is `SEQ` or `SEQ:START-END`, 1-based and closed. `run` may be left out if there is only one.
    `genomes` chooses among those of a run of `align`. In their page, two that are compared on less than
    `min_shared` of the reference, by default half, have no distance.
    """
    _check_types(source, output, run=run, region=region, query_region=query_region)
    if min_shared is not None and not (isinstance(min_shared, int | float) and 0 <= min_shared <= 1):
        raise UsageError(f"--min-shared is a share, from 0 to 1, not {min_shared!r}.")
    output = Path(output)
    kind = output.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf", "html"):
        raise UsageError(f"The name {output} gives no picture format. End it in .png, .svg, .pdf or .html.")
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    check_output(output, [path] if path else [])
    regions, chosen, resources = (region, query_region), listed(genomes), Resources.choose(**machine)
    if path and is_database(path):
        content = _draw_run(path, run, chosen, kind, regions, min_shared, resources)
    else:
        _refuse_min_shared(min_shared)
        comparison = read_file(path) if path else read_frame(source)
        if run is not None or chosen:
            label, given = path or "A frame", "--genome" if run is None else "the run's name"
            raise UsageError(f"{label} is no index, and only an index has runs. Leave out {given}.")
        content = _draw(
            comparison, path.name if path and path.name != "-" else "Dot plot", kind, regions, resources
        )
    with open_output(output) as file:
        file.write(content)


def _draw_run(
    index: Path,
    name: str | None,
    genomes: list[str],
    kind: str,
    regions: RegionTexts,
    min_shared: float | None,
    resources: Resources,
) -> bytes:
    with scratch_folder(resources.temp_dir) as scratch, reading(index) as connection:
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        run, of_align = find_run(connection, index, name)
        if run.kind != GENOMES or (kind != "html" and len(genomes) == 1):
            _refuse_min_shared(min_shared)
            saved = SavedPairs.of_run(connection, index, run, genomes)
            [comparison] = read_saved(saved)[1]
            return _draw(comparison, f"{run.name} in {index.name}", kind, regions, resources, saved, of_align)
        one = f"plot the run of one genome, {run.name}/GENOME."
        if kind != "html":
            raise UsageError(
                f"The run {run.name} has many genomes, and a picture shows two. "
                f"End the output's name in .html, or {one}"
            )
        if regions[1] is not None:
            raise UsageError(
                f"The run {run.name} has many queries, so --query-region cannot apply. Leave it out, or {one}"
            )
        from seeddb.tools.page.collection import collection_page

        selection = select(connection, index, run.name, genomes)
        share = MIN_SHARED if min_shared is None else min_shared
        return document(collection_page(connection, selection, regions[0], share, resources))


def _refuse_min_shared(min_shared: float | None) -> None:
    if min_shared is not None:
        raise UsageError("--min-shared applies only to the page of a run of `align`. Leave it out.")


def _draw(
    comparison: Comparison,
    title: str,
    kind: str,
    regions: RegionTexts,
    resources: Resources,
    saved: SavedPairs | None = None,
    of_align: bool = False,
) -> bytes:
    if kind == "html":
        from seeddb.tools.page.pair import pair_page

        return document(pair_page(comparison, saved, of_align, title, regions, resources))
    from seeddb.tools.dotplot.figure import picture

    return picture(*lay_out(*segments(comparison), *regions), kind)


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
