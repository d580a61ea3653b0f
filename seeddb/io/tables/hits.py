"""Reads a search result: PAF from any tool, or seeddb's TSV and Parquet tables."""

import polars as pl
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.inputs import FilePath, InputFile, open_input
from seeddb.io.tables.alignments import PAF_ROW, check_cigar, is_paf, paf_batches, tag
from seeddb.io.tables.text import Fields, Text

_LEADING = ["target_seq", "target_start", "query_seq", "query_start", "strand", "length"]
_TYPES = {
    **dict.fromkeys(["target_seq", "query_seq", "strand", "cigar"], pl.String),
    **dict.fromkeys(
        ["target_start", "query_start", "length", "target_end", "query_end", "matches"], pl.Int64
    ),
    **dict.fromkeys(["score", "evalue"], pl.Float64),
}
_TSV_ROW = r"^\S+\t\d+\t\S+\t\d+\t[+-]\t"
_REMEDY = "Give the output of `seeddb query` for two genomes, as PAF, TSV or Parquet"


def read_hits(path: FilePath) -> pa.Table:
    """The six leading columns of seeddb's tables, then `target_end` and `query_end`.

    `target_size`, `query_size`, `matches`, `score`, `evalue` and `cigar` follow if the format has them.
    """
    with open_input(path) as source:
        if source.head.startswith(b"PAR1") and b"\0" in source.head:
            return hits_of(_parquet(source), source.label).to_arrow()
        text = Text(source, "PAF, TSV or Parquet", f"{PAF_ROW}|{_TSV_ROW}")
        header = [field.lower() for field in text.first]
        if "target_seq" in header and ("length" in header or header[0] != "query_seq"):
            return _completed(_tsv(text, header)).to_arrow()
        text.skip_column_names()
        if not is_paf(text):
            raise text.wrong_kind(_REMEDY)
        return _completed(pl.concat(map(_from_paf, paf_batches(text)))).to_arrow()


def hits_of(frame: pl.DataFrame, label: str) -> pl.DataFrame:
    """Check a typed table, and give it the columns of `read_hits`."""
    _require_columns(frame.columns, label)
    try:
        frame = frame.select(
            pl.col(name).cast(kind) for name, kind in _TYPES.items() if name in frame.columns
        )
    except pl.exceptions.PolarsError as error:
        raise InputError.at(label, "a column has the wrong type", _REMEDY) from error
    frame = _completed(frame)
    if any(frame[name].has_nulls() for name in [*_LEADING, "target_end", "query_end"]):
        raise InputError.at(label, "a name or a position is missing in some rows", _REMEDY)
    return frame


def _require_columns(columns: list[str], label: str) -> None:
    if missing := [name for name in _LEADING if name not in columns]:
        raise InputError.at(label, f"the table lacks {', '.join(missing)}", _REMEDY)


def _completed(frame: pl.DataFrame) -> pl.DataFrame:
    ends = {f"{side}_end": pl.col(f"{side}_start") + pl.col("length") for side in ("target", "query")}
    frame = frame.with_columns(**{name: end for name, end in ends.items() if name not in frame.columns})
    return frame.select(*_LEADING, *ends, pl.exclude(*_LEADING, *ends))


def _from_paf(batch: pl.DataFrame) -> pl.DataFrame:
    return batch.with_columns(
        length=pl.col("target_end") - pl.col("target_start"),
        score=tag("AS:i").cast(pl.Float64, strict=False),
        evalue=tag("ev:f").cast(pl.Float64, strict=False),
    ).drop("line", "rest")


def _parquet(source: InputFile) -> pl.DataFrame:
    import pyarrow.parquet as parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(pa.py_buffer(source.mapped())))
        _require_columns(file.schema_arrow.names, source.label)
        table = file.read([name for name in _TYPES if name in file.schema_arrow.names])
        table.validate(full=True)
        return pl.DataFrame(table)
    except (pa.ArrowException, OSError, ValueError, pl.exceptions.PolarsError) as error:
        cause = "the Parquet file is cut off or corrupt"
        raise InputError.at(source.label, cause, "Write or copy the file again") from error


def _tsv(text: Text, header: list[str]) -> pl.DataFrame:
    label = text.source.label
    _require_columns(header, label)
    text.skip_first()
    known = [name for name in _TYPES if name in header]
    names = [
        name if name in known and header.index(name) == at else str(at) for at, name in enumerate(header)
    ]
    required = 1 + max(map(header.index, known))

    def parse(batch: pl.DataFrame) -> pl.DataFrame:
        fields = Fields(label, batch, names, required, _REMEDY)
        fields.names("target_seq", "query_seq")
        fields.strand()
        fields.integers(*(name for name in known if _TYPES[name] == pl.Int64))
        fields.reals(*(name for name in known if _TYPES[name] == pl.Float64))
        if "cigar" in known:
            check_cigar(fields)
        return fields.frame.select(known)

    return pl.concat(map(parse, text))
