"""The methods of `Index` that align a collection with a reference, and that use saved runs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from seeddb.api.arguments import FilePath, listed
from seeddb.model.keywords import Machine
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

MIN_COVERAGE = 0.5


class Collecting:
    path: Path

    def align(
        self,
        reference: str,
        *genomes: str,
        save: str | None = None,
        replace: bool = False,
        tree: FilePath | None = None,
        output: FilePath | None = None,
        format: str | None = None,
        cluster: str | None = None,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """Align genomes, by default all, one to one with the reference, and keep them as a run.

        Genomes that the run already has are not aligned again. With `output` or `format` the run is also
        written, as by `view`. Returns a row for each of its genomes, with the coverage and counts.
        """
        import polars as pl

        resources = Resources.choose(cluster=cluster, **machine)
        return pl.DataFrame(
            align_index(self.path, reference, genomes, save, replace, tree, output, format, resources)
        )

    def view(
        self,
        run: str,
        *,
        output: FilePath | None = None,
        format: str | None = None,
        genomes: Iterable[str] = (),
        region: str | None = None,
        exclude: FilePath | None = None,
        core: float | None = None,
        snps: bool = False,
        max_distance: int | None = None,
        min_shared: float | None = None,
        eqx: bool = False,
        cs: bool = False,
        genome_prefix: bool = False,
        resume: FilePath | None = None,
        cluster: str | None = None,
        **machine: Unpack[Machine],
    ) -> dict[str, Any]:
        """Write a saved run to a file, or to standard output if there is none.

        Returns the number of `records` of a VCF, the number of `columns` of FASTA, and with `snps` also the
        `constant_sites` of each base.
        """
        from seeddb.collection.view import ViewRequest, view

        resources = Resources.choose(resume=resume, cluster=cluster, **machine)
        request = ViewRequest(
            output=_path(output),
            format=format,
            genomes=listed(genomes),
            region=region,
            exclude=_path(exclude),
            core=core,
            snps=snps,
            eqx=eqx,
            cs=cs,
            genome_prefix=genome_prefix,
            max_distance=max_distance,
            min_shared=min_shared,
        )
        return view(self.path, run, request, resources)

    def lift(
        self,
        run: str,
        file: FilePath,
        *,
        genomes: Iterable[str] = (),
        min_coverage: float = MIN_COVERAGE,
        output: FilePath | None = None,
        format: str | None = None,
        unlifted: FilePath | None = None,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """Carry the features of a BED, GFF3 or GTF file from a run's reference into its genomes.

        Returns a row for each line and genome, with the place, or else the `reason` that there is none.
        With `output` or `format` the lifted features are also written.
        """
        import polars as pl

        from seeddb.genes.lifting.lift import LiftRequest, lift

        written = output is not None or format is not None
        request = LiftRequest(
            Path(file), listed(genomes), min_coverage, written, _path(output), format, _path(unlifted)
        )
        tables: list[pl.DataFrame] = []
        lift(self.path, run, request, Resources.choose(**machine), tables.append)
        return pl.concat(tables)


def align_index(
    index: Path,
    reference: str,
    genomes: Iterable[str],
    save: str | None,
    replace: bool,
    tree: FilePath | None,
    output: FilePath | None,
    format: str | None,
    resources: Resources,
) -> pa.Table:
    """`Index.align` without Polars, which the command has no need to load."""
    from seeddb.collection.align import align_genomes
    from seeddb.collection.view import ViewRequest, view
    from seeddb.store.file import reading

    name = reference if save is None else save
    request = None if output is None and format is None else ViewRequest(_path(output), format)
    if request:
        with reading(index) as connection:
            request.checked(connection, [index, *filter(None, [_path(tree)])], reference, of_align=True)
    summary = align_genomes(index, reference, list(genomes), name, _path(tree), replace, resources)
    if request:
        view(index, name, request, resources)
    return summary


def _path(path: FilePath | None) -> Path | None:
    return None if path is None else Path(path)
