"""The methods of `Index` that change, describe and ask the file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from seeddb.api.arguments import FilePath, listed
from seeddb.model.keywords import Machine
from seeddb.runtime.resources import Resources

if TYPE_CHECKING:
    import polars as pl

    from seeddb.seeds.patterns.pattern import Pattern


class Storing:
    path: Path

    def add(
        self,
        *files: FilePath,
        name: str | None = None,
        patterns: Iterable[str] = (),
        mask: bool = True,
        replace: bool = False,
        fingerprint: int | None = None,
        hasher: str = "auto",
        translate: bool = False,
        code: int | None = None,
        **machine: Unpack[Machine],
    ) -> Self:
        """Add genomes, patterns or both, all or nothing. The index is created if need be, and is returned."""
        from seeddb.store.build import Additions, add, name_files

        resources = Resources.choose(**machine)
        named = name_files([Path(file) for file in files], name)
        chosen, code = _patterns(patterns, translate, code)
        add(self.path, Additions(named, chosen, mask, replace, fingerprint, hasher, code), resources)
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
        write: bool = False,
        **machine: Unpack[Machine],
    ) -> pl.DataFrame:
        """The rows of the last statement in `text`. Only with `write` may statements change the index."""
        import polars as pl

        from seeddb.store.ask import answer

        with answer(self.path, text, parameters, write, Resources.choose(**machine)) as rows:
            return pl.DataFrame(rows.read_all())

    def info(self, *, check: bool = False, **machine: Unpack[Machine]) -> dict[str, Any]:
        """What the index holds, fit for JSON. `check` verifies it first, and raises InputError at a fault."""
        from seeddb.store.info import describe

        if check:
            from seeddb.store.check import check as verify

            verify(self.path, Resources.choose(**machine))
        return describe(self.path)


def _patterns(
    written: Iterable[str], translate: bool, code: int | None
) -> tuple[tuple[Pattern, ...], int | None]:
    """Also gives their genetic code, if they are translated."""
    from seeddb.model.genetic_codes import chosen_code
    from seeddb.seeds.patterns.catalogue import resolve
    from seeddb.seeds.patterns.translated import in_alphabet

    code = chosen_code(translate, code)
    return in_alphabet(resolve(listed(written)), code), code
