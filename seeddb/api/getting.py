"""The method of `Index` that gives genomes back as FASTA."""

from collections.abc import Iterable
from pathlib import Path

from seeddb.api.arguments import FilePath, listed


class Getting:
    path: Path

    def get(
        self,
        genomes: str | Iterable[str],
        *,
        region: str | None = None,
        genome_prefix: bool = False,
        output: FilePath | None = None,
    ) -> str | None:
        """Write genomes, or a region of them, as FASTA. Without an `output`, return the text."""
        from seeddb.io.output import check_output, open_output
        from seeddb.store.fasta import fasta_text
        from seeddb.store.file import reading

        path = None if output is None else Path(output)
        check_output(path, [self.path])
        with reading(self.path) as connection:
            text = fasta_text(connection, self.path, listed(genomes), region, genome_prefix)
            if path is None:
                return b"".join(text).decode()
            with open_output(path, blocked=True) as file:
                file.writelines(text)
        return None
