"""`seeddb.plot`: from any source to a picture or a page."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polars as pl

from seeddb.errors import UsageError
from seeddb.io.output import check_output, open_output
from seeddb.runtime.descriptors import is_database
from seeddb.store.file import reading
from seeddb.tools.dotplot.axis import lay_out
from seeddb.tools.dotplot.comparison import Comparison
from seeddb.tools.dotplot.segments import segments
from seeddb.tools.dotplot.sources import SavedRun, read_file, read_frame


def plot(
    source: str | Path | pl.DataFrame,
    output: str | Path,
    run: str | None = None,
    *,
    region: str | None = None,
    query_region: str | None = None,
) -> None:
    """Draw a PAF file, a chain file, a frame of hits or a saved run as a PNG, SVG or PDF dot plot.

    A region is `SEQ` or `SEQ:START-END`, 1-based and closed. `run` may be left out if there is only one.
    """
    _check_types(source, output, run=run, region=region, query_region=query_region)
    output = Path(output)
    kind = output.suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise UsageError(f"The name {output} gives no picture format. End it in .png, .svg or .pdf.")
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    check_output(output, [path] if path else [])
    with ExitStack() as stack:
        if path and is_database(path):
            comparison = SavedRun.find(stack.enter_context(reading(path)), path, run).comparison()
        else:
            comparison = read_file(path) if path else read_frame(source)
            if run is not None:
                label = path or "A frame"
                raise UsageError(
                    f"{label} is no index, and only an index has runs. Leave out the run's name."
                )
        content = _picture(comparison, kind, region, query_region)
    with open_output(output) as file:
        file.write(content)


def _picture(comparison: Comparison, kind: str, region: str | None, query_region: str | None) -> bytes:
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
