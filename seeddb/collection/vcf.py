"""A run of `align` as one haploid VCF, with a column for each genome."""

import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.collection.columns import Uncalled, kept_columns, most_variants, reference_letters
from seeddb.collection.gene_tables import has_genes
from seeddb.collection.selection import Selection
from seeddb.errors import UsageError
from seeddb.io.formats.lines import Texts, render
from seeddb.io.sequences.spelling import Letters
from seeddb.model.genome import Positions
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.store.effects import require_effects
from seeddb.store.file import Connection
from seeddb.store.regions import Axis
from seeddb.store.spelling import load_spelling

# The genotypes that are written at once.
_CELLS = 1 << 20
_UNFIT_NAME = re.compile(r"[,<>\[\]]")
_DEFINITIONS = """\
##FILTER=<ID=PASS,Description="All filters passed">
##FILTER=<ID=ambiguous,Description="In every genome with the variant, it lies in a repeat of the genome or the reference that no contig spans">
##FILTER=<ID=diverged,Description="In every genome with the variant, it lies in a stretch that differs far more than the rest of that genome">
##ALT=<ID=INV,Description="Inversion">
##INFO=<ID=MQ,Number=1,Type=Float,Description="Highest mapping quality among the genomes with the variant">
##INFO=<ID=AC,Number=A,Type=Integer,Description="Genomes with each ALT allele">
##INFO=<ID=AN,Number=1,Type=Integer,Description="Genomes with a genotype">
##INFO=<ID=SVTYPE,Number=1,Type=String,Description="INV or BND">
##INFO=<ID=SVLEN,Number=.,Type=Integer,Description="Length of the inversion">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of the inversion">
##INFO=<ID=MATEID,Number=.,Type=String,Description="ID of the other side of the junction">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
"""  # noqa: E501
_EFFECT = (
    '##INFO=<ID=EFFECT,Number=.,Type=String,Description="What each ALT allele does, with the other variants '
    'of the genomes that have it. Format: allele number|effect|gene|transcript|protein change">\n'
)


def write_vcf(
    connection: Connection,
    selection: Selection,
    core: float | None,
    snps: bool,
    file: BinaryIO,
    resources: Resources,
) -> int:
    """Returns the number of records."""
    kept, excluded, count = kept_columns(connection, selection, core), Intervals.of(*selection.excluded), 0
    require_effects(connection, resources)
    file.write(_header(selection, has_genes(connection, selection)))
    letters = load_spelling(connection, Axis([selection.reference])).letters
    for window in selection.windows(most_variants(resources)):
        connection.register("structural", _structural(connection, window).slice(0, 0 if snps else None))
        records = window.ask(
            connection, "vcf_records", only_substitutions=snps, reference=selection.reference.id
        )
        position, size = records["position"].to_numpy(), pc.binary_length(records["ref"]).to_numpy()
        records = records.filter(kept.contains(position) & (excluded.overlap(position, position + size) == 0))
        reach = window.region[0], window.region[1] + (pc.max(records["span"]).as_py() or 0)
        uncalled = Uncalled.read(connection, replace(window, region=reach))
        for batch in records.to_batches(1 + _CELLS // len(selection.names)):
            if len(batch):
                file.write(_lines(selection, batch, uncalled, letters).data.data)
        count += len(records)
    return count


def _header(selection: Selection, annotated: bool) -> bytes:
    from seeddb import __version__

    lines = [
        "##fileformat=VCFv4.2",
        f"##source=seeddb {__version__}",
        f"##reference={selection.reference.name}",
    ]
    for name, length in zip(selection.layout.names.to_pylist(), selection.layout.lengths.tolist()):
        if _UNFIT_NAME.search(name):
            raise UsageError(
                f"VCF cannot hold the sequence name {name[:60]!r}, which has a comma or a bracket. "
                f"Rename that sequence of {selection.reference.name}, or ask the view `variants`."
            )
        lines.append(f"##contig=<ID={name},length={length}>")
    titles = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    titles += ["FORMAT", *selection.names[1:]] if selection.genomes else []
    return "\n".join([*lines, _DEFINITIONS + _EFFECT * annotated + "\t".join(titles), ""]).encode()


def _structural(connection: Connection, selection: Selection) -> pa.Table:
    rows = selection.ask(connection, "structural", reference=selection.reference.id)
    position = rows["position"].to_numpy()
    sites = Intervals.of(position, position + 1)
    letters = reference_letters(connection, selection, sites)[sites.rank(position)]
    base = pa.array(letters.view("S1"), pa.binary()).cast(pa.string())
    alt = pc.binary_join_element_wise(
        rows["before"], pc.if_else(rows["has_base"], base, ""), rows["after"], ""
    )
    return (
        rows.select(["sample", "position", "span", "id", "info"])
        .append_column("ref", base)
        .append_column("alt", alt)
    )


def _with_ambiguity_codes(alleles: Texts, position: Positions, letters: Letters) -> Texts:
    """`bcftools consensus` refuses a REF that has N where the reference's file has an IUPAC code."""
    text = alleles.data.copy()
    letters.spell(text, position, position + np.diff(alleles.offsets))
    return Texts(alleles.offsets, np.frombuffer(text.tobytes().upper(), np.uint8).copy())


def _lines(selection: Selection, records: pa.RecordBatch, uncalled: Uncalled, letters: Letters) -> Texts:
    from seeddb.collection.vcf_kernel import genotype_text, mark_missing

    position, span = (np.array(records[name], np.int64) for name in ("position", "span"))
    alleles = records["carriers"].flatten()
    counts, carriers = (pc.list_value_length(lists).to_numpy() for lists in (records["carriers"], alleles))
    record = np.repeat(np.arange(len(records)), counts)
    number = 1 + np.arange(len(alleles)) - (np.cumsum(counts) - counts)[record]
    genotypes = np.zeros((len(records), len(selection.genomes)), np.int32)
    genotypes[np.repeat(record, carriers), alleles.flatten().to_numpy()] = np.repeat(number, carriers)
    mark_missing(genotypes, position, span, uncalled.bounds, uncalled.starts, uncalled.stops)
    layout = selection.layout
    sequence = layout.locate(position)
    return render(
        "{sequence}\t{position}\t{id}\t{ref}\t{alt}\t.\t{filter}\t{info};AN={called}\tGT{genotypes}\n",
        **{name: Texts.of(records[name]) for name in ("id", "alt", "filter", "info")},
        ref=_with_ambiguity_codes(Texts.of(records["ref"]), position, letters),
        sequence=Texts.of(layout.names.take(sequence)),
        position=position - layout.starts[sequence] + 1,
        called=np.count_nonzero(genotypes >= 0, axis=1),
        genotypes=Texts(*genotype_text(genotypes, len(str(counts.max())))),
    )
