"""A scheme's table of profiles, and the sequence type of each genome's alleles."""

import logging
import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.errors import InputError, listing
from seeddb.io.inputs import open_input
from seeddb.typing.loci import Locus

log = logging.getLogger(__name__)

AlleleIds = NDArray[np.int32]

# What stands in place of an allele's id. A profile has ANY where the table has N, ABSENT for 0, and UNLISTED
# for an allele that no file has. A genome has ABSENT for a missing locus, and OTHER for what is not
# one allele of the scheme.
ANY = -1
ABSENT, UNLISTED, OTHER = (np.iinfo(np.int32).max - rank for rank in range(3))

_TYPE_COLUMN = re.compile(r"#?\w{0,6}ST|st|(profile|sequence[ _]type)(_id)?")
# Columns that describe a profile, and may hold numbers as those of loci do.
_DESCRIPTION = re.compile(r"(?i).*(complex|lineage|species|group|clade|cluster|code).*|cc|cg|hc\d+|\w*st")
_TABLE_NAME = re.compile(r"(?i).*\.(txt|tsv|csv|tab|list|xlsx?)(\.\w+)?|.*profile.*")
_COMMENT = re.compile(r'\s*$|"?sep=|"?#(?!\w*ST\t)')
_CELLS_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Profiles:
    """`alleles` has a row for each of the `types`, and a column for each locus."""

    types: pa.Array
    alleles: AlleleIds

    def nearest(self, called: AlleleIds, similar: AlleleIds) -> tuple[pa.Array, pa.Array]:
        """Return each genome's nearest ST and the number of loci that differ, or NULL if nothing agrees.

        Of several, it is the one that best fits the `similar` alleles, and then the first in the table.
        """
        from seeddb.typing.profiles_kernel import compare_profiles

        loci, step, best = called.shape[1], max(1, _CELLS_AT_ONCE // len(self.alleles)), []
        for first in range(0, len(called), step):
            strict, lenient = (
                compare_profiles(genomes[first : first + step], self.alleles)[0]
                for genomes in (called, similar)
            )
            ranks = (strict * (loci + 1) + lenient).argmin(axis=1)
            best.append([ranks, *(counts[np.arange(len(ranks)), ranks] for counts in (strict, lenient))])
        ranks, differing, unlike = np.concatenate(best, axis=1)
        unrelated = (unlike == loci) | (similar == ABSENT).all(axis=1)
        return self.types.take(pa.array(ranks, mask=unrelated)), pa.array(differing, mask=unrelated)


def find_table(folder: Path, paths: Sequence[Path], loci: Set[str]) -> Path | None:
    """Return the file whose heading starts with ST, or has a locus as its second column."""
    tables, others = list[Path](), list[str]()
    for path in (path for path in paths if _TABLE_NAME.fullmatch(path.name)):
        with open_input(path) as source:
            lines = source.opening.decode().splitlines()
        heading = next((line for line in lines if not _COMMENT.match(line)), "")
        first, second = [*re.findall(r'[^\s,;"]+', heading), "", ""][:2]
        if second and _TYPE_COLUMN.fullmatch(first):
            tables.append(path)
        # What `type` writes starts with `genome`.
        elif first != "genome":
            tables += [path] * (second in loci and first not in loci)
            others.append(path.name)
    if len(tables) > 1:
        cause = f"there are several tables of profiles: {listing(path.name for path in tables)}"
        raise InputError.at(folder, cause, "Keep only one in the scheme's folder")
    if not tables and others:
        text = "%s: no ST is given, since %s is no table of text with the heading ST and then the loci."
        log.warning(text, folder, listing(others))
    elif not tables:
        log.info("%s has no table of profiles, so alleles are called, and no ST.", folder)
    return tables[0] if tables else None


def read_profiles(path: Path, loci: dict[str, Locus]) -> tuple[list[Locus], Profiles]:
    """Return the loci in the order of the table's columns, and its profiles."""
    from seeddb.io.tables.text import Text

    with open_input(path) as source:
        text = Text(source, "a table of profiles", data=r"^#\w*ST\t")
        heading = text.first
        _check_heading(path, heading, loci.keys())
        text.skip_first()
        ordered = [loci[name] for name in heading if name in loci]
        first_ids = np.cumsum([0, *(len(locus.alleles) for locus in ordered)])
        unfiled = {
            name for name in heading[1:] if name and name not in loci and not _DESCRIPTION.fullmatch(name)
        }
        types, rows, width = [], [], max(map(heading.index, loci)) + 1
        for cells in _columns(path, (batch.to_arrow() for batch in text), len(heading), width):
            unfiled = {name for name in unfiled if _are_alleles(cells[heading.index(name)])}
            types.append(cells[0])
            columns = (column for name, column in zip(heading, cells) if name in loci)
            rows.append(np.column_stack(list(map(_allele_ids, columns, ordered, first_ids))))
    if not rows:
        raise InputError.at(path, "the table has no profile", "Download it again, or remove it")
    if unfiled:
        cause = (
            f"the table has a column of alleles for {listing(unfiled)}, and the folder has no such FASTA file"
        )
        raise InputError.at(path, cause, "Download the scheme again, or remove the column if it is no locus")
    profiles = Profiles(pa.concat_arrays(types), np.concatenate(rows))
    _check_profiles(path, ordered, profiles)
    return ordered, profiles


def _check_heading(path: Path, heading: list[str], loci: Set[str]) -> None:
    if lacking := loci - set(heading):
        cause = f"the table has no column for {listing(lacking)}, and its columns are {listing(heading)}"
        raise InputError.at(path, cause, "Give each scheme a folder of its own, with its table and its loci")
    if repeated := [name for name in loci if heading.count(name) > 1]:
        raise InputError.at(path, f"the table has two columns for {listing(repeated)}", "Remove one of them")


def _columns(path: Path, batches: Iterator[pa.Table], count: int, required: int) -> Iterator[list[pa.Array]]:
    """Cut batches of lines into `count` columns. A line may lack those past the `required` ones."""
    for batch in filter(len, batches):
        lines = batch["line"].cast(pa.string()).combine_chunks()
        if not pc.any(pc.match_substring(lines, "\t")).as_py():
            lines = pc.replace_substring_regex(pc.utf8_trim_whitespace(lines), " +", "\t")
        fields = pc.split_pattern(lines, "\t")
        cells, edges = pc.utf8_trim_whitespace(fields.values), fields.offsets.to_numpy()
        if (short := np.diff(edges) < required).any():
            line = batch["number"][int(short.argmax())].as_py()
            raise InputError.at(path, "this profile lacks some of its loci", "Download the table again", line)
        yield [
            cells.take(pa.array(edges[:-1] + column, mask=edges[:-1] + column >= edges[1:])).fill_null("")
            for column in range(count)
        ]


def _are_alleles(cells: pa.Array) -> bool:
    return pc.all(pc.match_substring_regex(cells, r"^(\d+|N)$")).as_py()


def _allele_ids(cells: pa.Array, locus: Locus, first_id: int) -> AlleleIds:
    names = pa.concat_arrays([locus.alleles, pa.array(["N", "0", "-", ""], locus.alleles.type)])
    ids = np.append(first_id + np.arange(len(locus.alleles)), [ANY, ABSENT, ABSENT, ABSENT, UNLISTED])
    return ids[pc.index_in(cells, names).fill_null(len(names)).to_numpy()].astype(np.int32)


def _check_profiles(path: Path, loci: list[Locus], profiles: Profiles) -> None:
    unlisted = profiles.alleles == UNLISTED
    if foreign := [locus.name for locus, is_foreign in zip(loci, unlisted.all(axis=0)) if is_foreign]:
        cause = f"none of the table's alleles of {listing(foreign)} is in the FASTA files"
        raise InputError.at(path, cause, "Download the table and the loci again, from one source")
    if unlisted.any():
        log.warning(
            "%s: the FASTA files of %s lack alleles that the table names, so no genome can get ST %s. "
            "Download the table and the loci again, together.",
            path,
            listing(locus.name for locus, lacks in zip(loci, unlisted.any(axis=0)) if lacks),
            listing(profiles.types.filter(unlisted.any(axis=1)).to_pylist()),
        )
    whole = np.flatnonzero(~unlisted.any(axis=1))
    rows = pa.array(
        profiles.alleles[whole].view(f"V{profiles.alleles.strides[0]}").ravel().tolist(), pa.binary()
    )
    ranks = pc.dictionary_encode(rows).indices.to_numpy()
    types = profiles.types.take(whole)
    firsts = types.take(np.unique(ranks, return_index=True)[1][ranks])
    if (row := pc.index(pc.equal(types, firsts), False).as_py()) >= 0:
        cause = f"ST {firsts[row]} and ST {types[row]} have the same alleles"
        raise InputError.at(path, cause, "Download the table again, or remove one of the two")
