"""Building an index, and SQL on its seeds and markers, each beside its peer in the same run."""

import argparse
import gzip
import os
from collections.abc import Iterator
from pathlib import Path
from subprocess import DEVNULL

import duckdb
from Bio import SeqIO

import seeddb
from benchmarks.common.measure import SEEDDB, THREADS, Cost, check_index, measure
from benchmarks.common.report import markdown
from benchmarks.sets.recipes.packages import package

COOKBOOK = Path(__file__).parents[2] / "examples" / "cookbook"
QUESTIONS = {
    "`count(*)`": "SELECT count(*) FROM seeds",
    "`key IN` three keys": "SELECT count(*) FROM seeds WHERE key IN ({keys})",
    "a range of positions": "SELECT count(*), max(key) FROM seeds WHERE position BETWEEN 500000 AND 501000",
    "GROUP BY key": "SELECT max(n) FROM (SELECT count(*) AS n FROM seeds GROUP BY key)",
    "a join of two genomes": "SELECT count(*) FROM seeds t JOIN seeds q USING (key) "
    "WHERE t.genome = '{first}' AND q.genome = '{last}'",
    "the same, with subqueries for their names": "SELECT count(*) FROM seeds t JOIN seeds q USING (key) "
    "WHERE t.genome = (SELECT min(genome) FROM genomes) AND q.genome = (SELECT max(genome) FROM genomes)",
}
Rows = Iterator[list[str]]


def best(arguments: argparse.Namespace, *command: str | Path, fresh: Path | None = None) -> Cost:
    """The quickest of some runs. `fresh` is removed before each."""
    costs = []
    for _ in range(arguments.repeats):
        if fresh:
            fresh.unlink(missing_ok=True)
        costs.append(measure([*command, "--threads", THREADS], DEVNULL, DEVNULL))
    return min(costs, key=lambda cost: cost.wall_seconds)


def shown(cost: Cost) -> str:
    return f"{cost.wall_seconds:.2f} s ({cost.cpu_seconds:.2f} CPU)"


def beside(label: str, own: Cost, name: str, peer: Cost) -> list[str]:
    return [label, shown(own), f"{name}: {shown(peer)}", f"{own.wall_seconds / peer.wall_seconds:.2f}"]


def chlamydia(arguments: argparse.Namespace) -> seeddb.Index:
    index = seeddb.Index(arguments.work / "chlamydia.seeddb")
    check_index(index.add(arguments.sets / "chlamydia").path)
    return index


def building(arguments: argparse.Namespace) -> Rows:
    index, other = arguments.work / "built.seeddb", arguments.other or SEEDDB
    for name in ("chlamydia", "outbreak"):
        files, costs, sizes = sorted((arguments.sets / name).glob("*.fa")), [], []
        for program, *flags in [(other,), (SEEDDB,), (SEEDDB, "--sparse")]:
            costs.append(best(arguments, program, "index", index, *files, *flags, fresh=index))
            sizes.append(index.stat().st_size)
            check_index(index)
        bases = seeddb.Index(index).sql("SELECT sum(length)::BIGINT FROM genomes").item()
        for at, flag in ((1, ""), (2, " `--sparse`")):
            label = f"indexing `{name}`{flag}, at {sizes[at] / bases:.2f} bytes a base"
            yield beside(label, costs[at], f"the other, at {sizes[0] / bases:.2f}", costs[0])


def seeds(arguments: argparse.Namespace) -> Rows:
    """The plain table stands in an index of its own, in DuckDB's usual row groups."""
    index, plain = chlamydia(arguments), arguments.work / "plain.seeddb"
    if not plain.exists():
        with duckdb.connect(plain) as connection:
            literal = os.fspath(index.path).replace("'", "''")
            connection.execute(f"ATTACH '{literal}' AS source (READ_ONLY)")
            for table in ("_format", "genomes", "seeds"):
                connection.execute(f"CREATE TABLE {table} AS FROM source.{table}")
    keys = index.sql("SELECT key FROM seeds WHERE position IN (1000, 2000, 3000) LIMIT 3")["key"]
    first, *_, last = index.sql("SELECT genome FROM genomes ORDER BY genome")["genome"]
    for label, question in QUESTIONS.items():
        text = question.format(keys=", ".join(map(str, keys)), first=first, last=last)
        own, peer = (best(arguments, SEEDDB, "sql", path, text) for path in (index.path, plain))
        yield beside(label, own, "a plain table", peer)


def markers(arguments: argparse.Namespace) -> Rows:
    index = chlamydia(arguments)
    own, least = (
        best(arguments, SEEDDB, "sql", index.path, text)
        for text in (COOKBOOK / "shared_markers.sql", "SELECT 1")
    )
    yield beside("the shared markers of all pairs", own, "`SELECT 1`", least)


def comparing(arguments: argparse.Namespace) -> Rows:
    files = [arguments.sets / "strains" / f"{name}.fa" for name in ("target", "query")]
    index = seeddb.Index(arguments.work / "strains.seeddb").add(*files)
    check_index(index.path)
    own, peer = (best(arguments, SEEDDB, "query", *pair) for pair in ((index.path, "target", "query"), files))
    yield beside("`query` of `strains` from an index", own, "from FASTA", peer)


def genbank(arguments: argparse.Namespace) -> Rows:
    """All distinct GenBank files of Debian's cct-examples that have bases. Biopython must read the same."""
    flat, plain, index = (arguments.work / name for name in ("genbank", "fasta", "genbank.seeddb"))
    flat.mkdir(exist_ok=True)
    plain.mkdir(exist_ok=True)
    files = sorted(package(arguments.sets, "cct-examples").parent.rglob("*.gbk*"))
    texts = {
        gzip.decompress(own.read_bytes()) if own.suffix == ".gz" else own.read_bytes(): 0 for own in files
    }
    for number, text in enumerate(text for text in texts if b"\nORIGIN" in text):
        (flat / f"{number}.gbk").write_bytes(text)
        if not (plain / f"{number}.fa").exists():
            SeqIO.convert(flat / f"{number}.gbk", "genbank", plain / f"{number}.fa", "fasta")
    peer, own = (best(arguments, SEEDDB, "index", index, folder, fresh=index) for folder in (plain, flat))
    check_index(index)
    yield beside(f"indexing {number + 1} GenBank files", own, "as FASTA", peer)


def biopython(arguments: argparse.Namespace) -> Rows:
    """Of the index that the part `genbank` has left."""
    index, files = seeddb.Index(arguments.work / "genbank.seeddb"), [*(arguments.work / "genbank").iterdir()]
    same = coding = 0
    for file in files:
        records = list(SeqIO.parse(file, "genbank"))
        text = "SELECT bases(genome, sequence, 0, length) FROM sequences WHERE genome = ? ORDER BY sequence"
        bases = index.sql(text, [file.stem]).to_series().to_list()
        text = "SELECT start, stop, strand FROM features WHERE genome = ? AND type = 'CDS' "
        text += "ORDER BY feature, part"
        features = [own for record in records for own in record.features if own.type == "CDS"]
        parts = [(own.start, own.end, ".+-"[own.strand]) for cds in features for own in cds.location.parts]
        with_n = str.maketrans("RYSWKMBDHV", "N" * 10)
        expected = sorted(str(record.seq).translate(with_n) for record in records)
        same += sorted(bases) == expected and index.sql(text, [file.stem]).rows() == parts
        coding += len(features)
    yield [
        "files with the bases and CDS that Biopython reads",
        f"{same} of {len(files)}",
        f"{coding:,} CDS",
        "",
    ]


PARTS = {part.__name__: part for part in (building, seeds, markers, comparing, genbank, biopython)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR", help="holds chlamydia, outbreak and strains")
    parser.add_argument("work", type=Path, metavar="WORK_DIR", help="keeps the indexes: 2 GB")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--other", metavar="SEEDDB", help="another version's command, to build beside")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    rows = [row for name in arguments.parts or PARTS for row in PARTS[name](arguments)]
    print(markdown("The index", ["what", "seeddb", "beside it", "ratio"], rows))


if __name__ == "__main__":
    main()
