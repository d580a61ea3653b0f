"""The methods of `Index` that change, describe and ask the file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from seeddb.api.arguments import FilePath, listed
from seeddb.errors import UsageError
from seeddb.model.genetic_codes import check_code, chosen_code
from seeddb.model.keywords import Machine
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

    from seeddb.io.sequences.strings import Strings
    from seeddb.seeds.patterns.pattern import Pattern


class Storing:
    path: Path

    def add(
        self,
        *files: FilePath | Strings,
        name: str | None = None,
        list: FilePath | None = None,
        each_record: bool = False,
        annotation: FilePath | Iterable[FilePath] = (),
        sparse: bool | None = None,
        patterns: Iterable[str] = (),
        mask: bool = True,
        replace: bool = False,
        fingerprint: int | None = None,
        hasher: str = "auto",
        translate: bool = False,
        code: int | None = None,
        **machine: Unpack[Machine],
    ) -> Self:
        """Add genomes, patterns or annotation, all or nothing. Gives the index, which is created if need be.

        Each of `files` is a file or a folder. Or it is one genome in memory, which then needs a `name`:
        a string of bases or FASTA, a list of strings, or a dict of them by name.
        """
        from seeddb.io.sequences.genome_files import genome_files
        from seeddb.store.build import Additions, add

        resources = Resources.choose(**machine)
        annotations = _paths(annotation, "annotation")
        [listing] = (None,) if list is None else _paths([list], "list")
        found = genome_files(files, listing, name, each_record, annotations)
        if name is not None and not found and not annotations:
            raise UsageError("--name names one genome. Give one file with it.")
        if code is not None:
            check_code(code)
        chosen, seed_code = _patterns(patterns, translate, code if translate else None)
        later = () if found else annotations
        additions = Additions(
            found, chosen, mask, replace, fingerprint, hasher, seed_code, sparse, later, name, code
        )
        add(self.path, additions, resources)
        return self

    def remove(
        self,
        *genomes: str,
        patterns: Iterable[str] = (),
        runs: Iterable[str] = (),
        translate: bool = False,
        code: int | None = None,
        **machine: Unpack[Machine],
    ) -> None:
        """Remove genomes, patterns and saved runs, all or nothing."""
        from seeddb.store.build import remove

        chosen, code = _patterns(patterns, translate, code)
        remove(self.path, genomes, chosen, listed(runs), Resources.choose(**machine), code)

    def sql(
        self,
        text: str,
        parameters: Sequence[Any] | Mapping[str, Any] | None = None,
        *,
        tables: Mapping[str, Any] | None = None,
        set: Mapping[str, Any] | None = None,
        write: bool = False,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """The rows of the last statement in `text`. Only with `write` may statements change the index.

        `tables` names frames of Polars, pandas or Arrow, which the statements can read. `set` has the
        values of DuckDB's variables, for `getvariable`.
        """
        import polars as pl

        from seeddb.store.ask import answer

        if not isinstance(text, str):
            raise UsageError(
                f"The SQL must be a string, not {type(text).__name__}. For a file, give its text."
            )
        if isinstance(parameters, str | bytes) or not isinstance(parameters, Sequence | Mapping | None):
            raise UsageError(
                "parameters is a list of values, or a dict of them. Frames go in tables={name: frame}."
            )
        if not isinstance(set, Mapping | None) or not all(
            isinstance(name, str) and name for name in set or ()
        ):
            raise UsageError("set is a dict from names to values, such as {'run': 'reference'}.")
        resources = Resources.choose(**machine)
        with answer(self.path, text, parameters, write, resources, _arrow_tables(tables), set) as rows:
            return pl.DataFrame(rows.read_all())

    def info(self, *, check: bool = False, **machine: Unpack[Machine]) -> dict[str, Any]:
        """What the index holds, fit for JSON. `check` verifies it first, and raises InputError at a fault."""
        from seeddb.store.info import describe

        if check:
            from seeddb.store.check import check as verify

            verify(self.path, Resources.choose(**machine))
        return describe(self.path)


def _arrow_tables(frames: Mapping[str, Any] | None) -> dict[str, pa.Table]:
    import polars as pl
    import pyarrow as pa

    if not isinstance(frames, Mapping | None) or not all(isinstance(name, str) for name in frames or ()):
        raise UsageError("tables is a dict from names to frames, such as {'mine': frame}.")
    tables = {}
    for name, frame in (frames or {}).items():
        frame = frame.collect() if isinstance(frame, pl.LazyFrame) else frame
        try:
            tables[name] = frame.to_arrow() if isinstance(frame, pl.DataFrame) else pa.table(frame)
        except (TypeError, ValueError) as error:
            kind = type(frame).__name__
            raise UsageError(
                f"The table {name} is a {kind}. Give a frame of Polars, pandas or Arrow."
            ) from error
    return tables


def _paths(given: FilePath | Iterable[FilePath], keyword: str) -> tuple[Path, ...]:
    paths = [*given] if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise UsageError(f"{keyword} takes the path of a file.")
    return tuple(map(Path, paths))


def _patterns(
    written: Iterable[str], translate: bool, code: int | None
) -> tuple[tuple[Pattern, ...], int | None]:
    """Return the patterns, and their genetic code if they are translated."""
    from seeddb.seeds.patterns.catalogue import resolve
    from seeddb.seeds.patterns.translated import in_alphabet

    code = chosen_code(translate, code)
    return in_alphabet(resolve(listed(written)), code), code
