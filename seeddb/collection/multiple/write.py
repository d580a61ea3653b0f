"""Computing the multiple alignment of a selection, slice by slice, and writing it."""

import logging
from collections.abc import Generator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa

import seeddb
from seeddb.collection.multiple.aln import write_aln
from seeddb.collection.multiple.maf import write_maf
from seeddb.collection.multiple.newick import check_tree
from seeddb.collection.multiple.rows import SlicePlan, slice_rows
from seeddb.collection.multiple.source import Columns, Source
from seeddb.collection.multiple.stack import CONTEXT, LEEWAY, LONGEST_GAP, WINDOW, find_pieces, pieces_near
from seeddb.collection.multiple.tree import check_tree_memory, sample_columns, tree_of
from seeddb.collection.selection import Selection
from seeddb.errors import InputError
from seeddb.runtime.cluster import Cluster, open_cluster, worker_resources
from seeddb.runtime.database import limit
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import in_order
from seeddb.runtime.workspace import Slice, is_finished, plan_stage, run_scratch, stages_folder, write_slice
from seeddb.store.file import reading

log = logging.getLogger(__name__)

_STAGE = "multiple alignment"
# A base that aligns with nothing puts a dash into every other row. In MAF, a longer run of them is left out.
_LONGEST_UNALIGNED = {"maf": 1000, "aln": LONGEST_GAP}
# A block is held in memory until it ends, and its readers do the same. This many bases of all genomes end it.
_BLOCK_BASES = 1 << 26
# For each base of a slice: its code, its column, and its letter with the dashes and copies of the writer.
_BASE_BYTES = 24
# The arrays along the reference cost as much as this many genomes.
_REFERENCE_WEIGHT = 4
# Beyond this, the queries of a slice cost little beside its bases.
_MOST_SLICE_BASES = 1 << 23
_SLICES_PER_THREAD = 4

# A slice's range, its pieces, and its file if it has one.
Work = tuple[Slice, Columns, Path | None]


def write_multiple(selection: Selection, format: str, file: BinaryIO, resources: Resources) -> None:
    """Align the selected genomes with each other, and write the result as `maf` or `aln`."""
    check_tree_memory(len(selection.names), 2, resources.memory)
    with ExitStack() as stack:
        scratch = stack.enter_context(run_scratch(resources))
        connection = stack.enter_context(reading(selection.index))
        limit(connection, resources.threads, resources.database_memory, scratch / "spill")
        source = Source(connection, selection, scratch / "blocks.parquet")
        plan = _plan(source, selection, format, resources.threads)
        folder = stack.enter_context(stages_folder(scratch, resources, _identity(source, selection, format)))
        cluster = stack.enter_context(open_cluster(resources, scratch))
        slices = stack.enter_context(closing(_aligned(source, selection, plan, resources, folder, cluster)))
        if format == "maf":
            write_maf(source, plan, slices, file)
        else:
            write_aln(source, slices, file, scratch)


def _plan(source: Source, selection: Selection, format: str, threads: int) -> SlicePlan:
    names = [genome.name for genome in source.genomes]
    try:
        shape = check_tree(selection.tree, "--tree", names) if selection.tree else None
    except InputError as error:
        # Genomes have joined the run since its tree was given.
        log.warning("%s Until then the guide tree comes from the data.", error)
        shape = None
    longest_block = max(WINDOW, _BLOCK_BASES >> (len(names) - 1).bit_length())
    tree = tree_of(sample_columns(source), shape, threads)
    return SlicePlan(tree, selection.region, _LONGEST_UNALIGNED[format], longest_block)


def _identity(source: Source, selection: Selection, format: str) -> dict[str, object]:
    """Describe all that the slices depend on, so that --resume can refuse a folder made for another job."""
    return {
        "version": seeddb.__version__,
        "genomes": [(genome.id, genome.digest) for genome in source.genomes],
        "alignments": source.digest(),
        "tree": selection.tree,
        "region": selection.region,
        "format": format,
    }


def _slices(source: Source, plan: SlicePlan, resources: Resources, threads: int) -> list[Slice]:
    """Cut the region into ranges from one multiple of WINDOW to another."""
    start, stop = plan.region
    first, last = max(0, start - LEEWAY) // WINDOW, -(-(stop + LEEWAY) // WINDOW)
    bases = resources.slice_rows(_BASE_BYTES, _MOST_SLICE_BASES) // (len(source.genomes) + _REFERENCE_WEIGHT)
    step = max(1, min(bases // WINDOW, (last - first) // (_SLICES_PER_THREAD * threads)))
    edges = WINDOW * np.append(np.arange(first, last, step), last)
    return list(zip(edges[:-1].tolist(), edges[1:].tolist()))


def _aligned(
    source: Source,
    selection: Selection,
    plan: SlicePlan,
    resources: Resources,
    folder: Path,
    cluster: Cluster | None,
) -> Generator[pa.Table, None, None]:
    """The rows of each slice, in order. They pass through files only for --resume and --cluster."""
    if cluster:
        slices = _slices(source, plan, cluster.fitted(resources), cluster.threads)
    else:
        slices = _slices(source, plan, resources, resources.threads)
    files = dict(plan_stage(folder, _STAGE, slices)) if cluster or resources.resume else dict.fromkeys(slices)
    pieces = find_pieces(source, slices[0][0], slices[-1][1])
    source.sort_blocks(slices[0][0] - CONTEXT, slices[-1][1] + CONTEXT, resources.thread_memory)
    waiting = {bounds for bounds, path in files.items() if not (path and is_finished(path))}
    progress = Progress(_STAGE, len(files), len(files) - len(waiting))
    if cluster:
        work = [(bounds, pieces_near(pieces, *bounds), files[bounds]) for bounds in sorted(waiting)]
        for _ in cluster.as_finished(
            partial(_align_remotely, selection, source.blocks_file, plan, resources), work
        ):
            progress.advance()
        waiting = set()

    def rows_of(bounds: Slice) -> pa.Table:
        path = files[bounds]
        if path and bounds not in waiting:
            return _read(path)
        return _align(source, plan, resources, (bounds, pieces_near(pieces, *bounds), path))

    # The calling thread does little but wait and write, so it is not counted.
    for bounds, rows in zip(files, in_order(rows_of, files, resources.threads + (resources.threads > 1))):
        progress.advance(bounds in waiting)
        yield rows


def _align(source: Source, plan: SlicePlan, resources: Resources, work: Work) -> pa.Table:
    bounds, pieces, path = work
    rows = slice_rows(source, plan, pieces, *bounds)
    if path:
        write_slice(path, [rows], resources.thread_memory)
    return rows


def _align_remotely(
    selection: Selection, blocks: Path, plan: SlicePlan, resources: Resources, work: Work
) -> None:
    """Align a slice on a Dask worker, which keeps the index open only meanwhile."""
    path = work[2]
    assert path is not None
    allowed = worker_resources(resources, blocks)
    with reading(selection.index) as connection:
        limit(connection, 1, allowed.database_memory // allowed.threads, path.with_suffix(".spill"))
        _align(Source(connection, selection, blocks), plan, allowed, work)


def _read(path: Path) -> pa.Table:
    import pyarrow.parquet as pq

    with pa.OSFile(str(path)) as file:
        return pq.ParquetFile(file).read(use_threads=False)
