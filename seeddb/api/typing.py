"""The method of `Index` that types genomes by an MLST or cgMLST scheme."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from seeddb.api.arguments import FilePath, listed
from seeddb.model.keywords import Machine
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl

    from seeddb.typing.saved import SavedTypes


class Typing:
    path: Path

    def type(
        self,
        scheme: FilePath,
        *,
        genomes: Iterable[str] = (),
        save: str | None = None,
        replace: bool = False,
        output: FilePath | None = None,
        format: str | None = None,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """Call the alleles of the scheme in a folder, in all genomes by default, and keep them as a run.

        Genomes that the run already has are not typed again. With `output` or `format` the run is also
        written, as by `view`. Returns a row for each genome, with its `ST` and a column for each locus.
        """
        import polars as pl

        path, resources = None if output is None else Path(output), Resources.choose(**machine)
        with type_index(
            self.path, Path(scheme), listed(genomes), save, replace, path, format, resources
        ) as saved:
            return pl.DataFrame(saved.table().read_all())


@contextmanager
def type_index(
    index: Path,
    scheme: Path,
    genomes: list[str],
    save: str | None,
    replace: bool,
    output: Path | None,
    format: str | None,
    resources: Resources,
) -> Iterator[SavedTypes]:
    """Type the genomes, write the output if one is asked for, and yield the saved run."""
    from seeddb.collection.view import ViewRequest, write_types
    from seeddb.store.file import reading
    from seeddb.store.members import reading_run
    from seeddb.typing.run import scheme_name, type_genomes
    from seeddb.typing.saved import SavedTypes
    from seeddb.typing.scheme import scheme_files

    name, request = scheme_name(scheme) if save is None else save, ViewRequest(output, format)
    with reading(index) as connection:
        chosen = request.checked_for_types(connection, [index, *scheme_files(scheme)])
    type_genomes(index, scheme, genomes, name, replace, resources)
    with reading_run(index, name, resources, patient=True) as (connection, run):
        saved = SavedTypes.of(connection, index, run, genomes)
        if output is not None or format is not None:
            write_types(saved, chosen, request, resources)
        yield saved
