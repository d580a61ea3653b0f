"""What goes into the HTML page. test_page.py opens it."""

import gzip
import re
import shutil

import numpy as np
import polars as pl
import pytest
from conftest import EXAMPLES
from indexes import reverse_complement
from pages import AWKWARD, content_of, planted_index, unpack

from seeddb import Index, UsageError, plot
from seeddb.tools.dotplot.comparison import SequenceList
from seeddb.tools.page import collection, pair
from seeddb.tools.page.packing import pack
from seeddb.tools.page.rearrangements import highest_at_middles

COLUMNS = ["target_seq", "target_start", "target_end", "query_seq", "query_start", "query_end", "strand"]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return planted_index(tmp_path_factory.mktemp("planted"))


@pytest.fixture(scope="module")
def aligned(tmp_path_factory, mammals):
    index = Index(shutil.copy(mammals, tmp_path_factory.mktemp("aligned")))
    return index.path, index.query("human", "mouse", align=True, save="all").sort(
        "target_start", "query_start"
    )


def page_of(folder, source, run=None, **options):
    plot(source, folder / "page.html", run, **options)
    return content_of(folder / "page.html")


def example(name):
    return "".join(gzip.decompress((EXAMPLES / f"{name}.fa.gz").read_bytes()).decode().split()[1:]).upper()


def test_a_packed_table_comes_back_as_it_was():
    rng = np.random.default_rng(1)
    columns = {f"of{bits}": rng.integers(-(1 << bits), 1 << bits, 50) for bits in (0, 7, 8, 31, 50)}
    columns |= {"rising": np.sort(columns["of31"]), "none": np.empty(0), "same": np.full(9, 300)}
    expected = {name: column.tolist() for name, column in columns.items()} | {"names": [AWKWARD, "\n"]}
    assert unpack(pack(names=expected["names"], **columns)) == expected


@pytest.mark.parametrize("room", [pair.ROOM, 30_000])
def test_the_bases_equal_walking_along_each_cigar(aligned, tmp_path, monkeypatch, room):
    monkeypatch.setattr(pair, "ROOM", room)
    page, human, mouse = page_of(tmp_path, aligned[0]), example("human"), example("mouse")
    stored, found = unpack(page["targetBases"]), unpack(page["pairs"][0]["differences"])
    [size], [origin], tiles = stored["tileSize"], stored["starts"], set(stored["tiles"])
    letters = "".join("ACGT"[quad >> shift & 3] for quad in stored["quads"] for shift in (0, 2, 4, 6))
    axis = ("A" * origin + human + "A" * size).replace("N", "A")
    assert letters == "".join(axis[tile * size : (tile + 1) * size] for tile in stored["tiles"])

    expected, number, lacking = {}, 0, 0
    for row in aligned[1].iter_rows(named=True):
        t, query = row["target_start"], mouse[row["query_start"] : row["query_end"]]
        query = iter(query if row["strand"] == "+" else reverse_complement(query))
        for operation in "".join(int(n) * letter for n, letter in re.findall(r"(\d+)(\D)", row["cigar"])):
            held = (origin + t) // size in tiles
            if operation != "D":
                letter, number, lacking = next(query), number + 1, lacking + (not held)
                if held and (operation == "I" or letter != human[t]):
                    expected[number - 1] = letter
            t += operation != "I"
    assert len(expected) > 1000 and set(aligned[1]["strand"]) == {"+", "-"}
    assert dict(zip(found["numbers"], ("ACGTN"[own] for own in found["letters"]))) == expected
    said = any(note.startswith("The bases of") for note in page["pairs"][0]["notes"])
    assert said == (lacking > 0) == (room == 30_000)
    assert (tmp_path / "page.html").stat().st_size < room + 150_000


def test_a_region_gets_its_bases_when_the_whole_has_no_room(aligned, tmp_path, monkeypatch):
    monkeypatch.setattr(pair, "ROOM", 4000)
    [whole] = page_of(tmp_path, aligned[0])["pairs"]
    assert "--region" in whole["noBases"] and any("gaps within rows" in note for note in whole["notes"])
    start = aligned[1].sort("length")["target_start"][-1]
    page = page_of(tmp_path, aligned[0], region=f"chr16:{start + 1:,}-{start + 500:,}")
    assert page["start"] == {"target": f"chr16:{start + 1}-{start + 500}"}
    assert "differences" in page["pairs"][0] and not any(
        "bases" in note for note in page["pairs"][0]["notes"]
    )


def test_the_longest_rows_stay_and_sequences_without_one_go(tmp_path, monkeypatch):
    monkeypatch.setattr(pair, "ROOM", 8000)
    monkeypatch.setattr(pair, "_MOST_SEQUENCES", 100)
    starts = np.random.default_rng(1).integers(0, 10**6, 2000).tolist()
    rows = [("t", t, t + n + 1, f"read{n}", 0, n + 1, "+") for n, t in enumerate(starts)]
    [content] = page_of(tmp_path, pl.DataFrame(rows, COLUMNS, orient="row"))["pairs"]
    lengths = sorted(unpack(content["blocks"])["length"])
    lost = 2000 - len(lengths)
    assert 1000 < lost < 1900 and lengths == list(range(lost + 1, 2001))
    assert sorted(unpack(content["query"])["names"]) == sorted(f"read{n - 1}" for n in lengths)
    assert content["notes"][:2] == [
        f"{lost:,} of the 2,000 rows, of up to {lost:,} bp.",
        f"{lost:,} query sequences that have no row here.",
    ]


def test_the_highest_rank_at_each_middle_equals_looking_at_all():
    rng = np.random.default_rng(1)
    for count in (0, 1, 2, 17, 300):
        starts, ranks = rng.integers(0, 500, count), rng.integers(0, 99, count)
        ends = starts + rng.geometric(0.05, count)
        expected = [ranks[(starts <= at) & (at < ends)].max() for at in (starts + ends) // 2]
        assert highest_at_middles(starts, ends, ranks).tolist() == expected


def test_copies_of_repeats_are_no_rearrangements(tmp_path):
    rows = [
        ("t", 0, 20_000, "q", 0, 20_000, "+"),
        ("t", 19_900, 25_000, "q", 20_000, 25_100, "-"),
        ("t", 25_000, 50_000, "q", 25_000, 50_000, "+"),
        ("t", 3000, 6000, "q", 40_000, 43_000, "-"),
        ("t", 60_000, 60_300, "q", 50_000, 50_300, "-"),
    ]
    found = unpack(page_of(tmp_path, pl.DataFrame(rows, COLUMNS, orient="row"))["pairs"][0]["rearrangements"])
    assert (found["kind"], found["targetStart"], found["targetEnd"]) == (["inversion"], [20_000], [25_000])


def test_roman_numerals_count_by_value_only_where_names_have_them():
    for names in (["chrI", "chrIII", "chrV", "chrIX", "chrX", "chrM"], ["chr2", "chr11", "chrX", "chrY"]):
        assert (
            SequenceList("", names[::-1], np.ones(len(names)), np.arange(len(names))).by_name().names == names
        )


def test_a_replaced_genome_gives_no_bases_or_genes(planted, tmp_path):
    index = Index(shutil.copy(planted, tmp_path))
    index.add(planted.parent / "a.fa", name="mixed", replace=True)
    page = page_of(tmp_path, index.path, "pair")
    assert "no longer" in page["pairs"][0]["noBases"] and page["targetBases"] is page["targetGenes"] is None


def test_a_collection_has_the_distances_of_view_and_the_variants_of_the_index(planted, tmp_path):
    Index(planted).view("ref", output=tmp_path / "distances.tsv", format="distances")
    matrix = pl.read_csv(tmp_path / "distances.tsv", separator="\t").drop("genome")
    page = page_of(tmp_path, planted, "ref")
    tables, target = (
        {name: unpack(own) for name, own in page["collection"].items() if isinstance(own, str)},
        unpack(page["target"]),
    )
    assert tables["genomes"]["name"] == matrix.columns
    assert tables["distances"]["below"] == matrix.to_numpy()[np.tril_indices(5, -1)].tolist()
    origins = dict(zip(target["names"], [0, target["lengths"][0]]))
    variants = Index(planted).sql("SELECT genome, target_seq, target_start FROM variants").rows()
    places = {
        matrix.columns.index(genome) * 42_000 + origins[name] + start for genome, name, start in variants
    }
    assert tables["variants"]["bin"] == sorted(places) and sum(tables["variants"]["count"]) == len(variants)


def test_variants_without_room_are_counted_in_bins(planted, tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "ROOM", 1900)
    content = page_of(tmp_path, planted, "ref")["collection"]
    variants = unpack(content["variants"])
    assert sum(variants["count"]) == len(Index(planted).sql("FROM variants"))
    assert f"counted per {variants['width'][0]:,} bp" in " ".join(content["notes"])


def test_the_same_run_gives_the_same_file(planted, tmp_path):
    assert page_of(tmp_path, planted, "ref") == page_of(tmp_path, planted, "ref")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("page.html", {}, "Name one of pair, ref.$"),
        ("plot.png", {"run": "ref"}, "in .html, or plot the run of one genome, ref/GENOME"),
        ("page.html", {"run": "ref", "query_region": "one"}, "--query-region cannot apply"),
    ],
)
def test_what_a_collection_cannot_give_is_explained(planted, tmp_path, name, options, message):
    with pytest.raises(UsageError, match=message):
        plot(planted, tmp_path / name, **options)
