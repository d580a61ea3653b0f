"""What goes into the HTML page. test_page.py opens it."""

import gzip
import re
import shutil

import numpy as np
import polars as pl
import pytest
from conftest import EXAMPLES
from indexes import reverse_complement
from pages import AWKWARD, content_of, planted_index, substituted, unpack
from sequence_files import fasta, random_bases

from seeddb import Index, InputError, UsageError, plot
from seeddb.collection import pair_tables
from seeddb.tools.dotplot.comparison import SequenceList
from seeddb.tools.page import collection, distances, pair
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
    assert (tmp_path / "page.html").stat().st_size < room + 250_000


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
    assert (found["kind"], found["target"], found["targetSize"]) == (["inversion"], [20_000], [5000])
    assert found["x"] == [19_900, 19_999, 25_000, 24_999, 25_000, 19_999]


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
    assert (
        unpack(page["collection"]["distances"]["matrix"])["below"]
        == matrix.to_numpy()[np.tril_indices(5, -1)].tolist()
    )
    origins = dict(zip(target["names"], [0, target["lengths"][0]]))
    variants = Index(planted).sql("SELECT genome, target_seq, target_start FROM variants").rows()
    places = {
        matrix.columns.index(genome) * 42_000 + origins[name] + start for genome, name, start in variants
    }
    assert tables["variants"]["bin"] == sorted(places) and sum(tables["variants"]["passed"]) == len(variants)


def test_variants_without_room_are_counted_in_bins(planted, tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "ROOM", 2500)
    content = page_of(tmp_path, planted, "ref")["collection"]
    variants = unpack(content["variants"])
    assert sum(variants["passed"]) == len(Index(planted).sql("FROM variants"))
    assert f"narrower than {variants['width'][0]:,} bp" in " ".join(content["notes"])


def test_the_rarest_alleles_stay_with_all_their_carriers(planted, tmp_path, monkeypatch):
    whole = page_of(tmp_path, planted, "ref")["collection"]["alleles"]
    monkeypatch.setattr(collection, "ROOM", int(0.95 * len(whole) / collection._TABLE_SHARE))
    page = page_of(tmp_path, planted, "ref")
    alleles, names = (unpack(page["collection"][name]) for name in ("alleles", "genomes"))
    origins = dict(zip(unpack(page["target"])["names"], [0, unpack(page["target"])["lengths"][0]]))
    text = "SELECT target_seq, target_start, list(genome ORDER BY genome) FROM variants GROUP BY 1, 2, allele"
    expected = [(origins[name] + start, genomes) for name, start, genomes in Index(planted).sql(text).rows()]
    carriers = np.split(np.array(alleles["steps"]), np.cumsum(alleles["counts"])[:-1])
    kept = [
        (start, [names["name"][i] for i in steps.cumsum()])
        for start, steps in zip(alleles["start"], carriers)
    ]
    lacking = [allele for allele in expected if allele not in kept]
    assert kept and len(kept) + len(lacking) == len(expected)
    assert max(alleles["counts"]) <= min(len(genomes) for _, genomes in lacking)
    assert f"carriers of {len(lacking)} of the {len(expected)} variants" in " ".join(
        page["collection"]["notes"]
    )


@pytest.mark.parametrize("count", [1, 2, 40])
def test_neighbours_and_links_equal_sorting_all_pairs(monkeypatch, count):
    monkeypatch.setattr(pair_tables, "TILE_GENOMES", 7)
    counts = np.triu(np.random.default_rng(count).integers(0, 300, (count, count)), 1)
    counts += counts.T
    sites = np.where(counts > 200, 0, 1000)
    sites[3:4], sites[:, 3:4] = 0, 0

    def tile(rows, others):
        return counts[np.ix_(rows, others)], sites[np.ix_(rows, others)]

    source = pair_tables.Distances([*map(str, range(count))], tile, 1, ("substitutions", "sites"))
    tables = {name: unpack(text) for name, text in distances.packed_distances(source, 10**6, []).items()}
    nearest, closest, links = (
        [*zip(*(tables[name][column] for column in ("distance", "genome", "other")))]
        for name in ("nearest", "closest", "links")
    )
    pairs = sorted((counts[a, b], a, b) for a, b in np.argwhere(sites) if a != b)
    assert nearest == [row for genome in range(count) for row in [p for p in pairs if p[1] == genome][:5]]
    assert closest == sorted((p for p in pairs if p[1] < p[2]), key=lambda p: (p[0], p[2], p[1]))[:100]
    assert tables["matrix"]["below"] == np.where(sites, counts, -1)[np.tril_indices(count, -1)].tolist()
    groups, weights = list(range(count)), []
    for distance, a, b in pairs:
        if groups[a] != groups[b]:
            groups = [groups[a] if group == groups[b] else group for group in groups]
            weights.append(distance)
    assert sorted(row[0] for row in links) == weights and set(links) <= set(pairs)


def test_min_shared_decides_which_pairs_have_a_distance(planted, tmp_path, seeddb):
    seeddb("plot", planted, "ref", "--min-shared", "0.9", "-o", tmp_path / "page.html")
    matrix = unpack(content_of(tmp_path / "page.html")["collection"]["distances"]["matrix"])
    assert matrix["below"].count(-1) == 4


def test_identity_counts_a_gap_once_whatever_the_source(aligned, tmp_path):
    index, frame = Index(aligned[0]), aligned[1]
    index.view("all", output=tmp_path / "all.paf")
    text = (tmp_path / "all.paf").read_text()
    (tmp_path / "bare.paf").write_text(re.sub(r"\tde:f:\S+", "", text))
    expected = sorted(1e4 * (1 - float(tag)) for tag in re.findall(r"de:f:(\S+)", text))
    assert np.mean(expected) > 1e4 * frame["identity"].mean() + 200
    for source in (index.path, frame, tmp_path / "all.paf", tmp_path / "bare.paf"):
        found = unpack(page_of(tmp_path, source)["pairs"][0]["rows"])["identity"]
        assert sorted(found) == pytest.approx(expected, abs=1.5)


def test_a_mate_is_a_long_stretch_in_the_junction_but_not_a_short_one(tmp_path):
    def mates(length):
        rows = [
            ("t1", 0, 90_000, "q", 0, 90_000, "+"),
            ("t2", 100_000, 100_000 + length, "q", 90_000, 90_000 + length, "-"),
            ("t3", 100_000, 150_000, "q", 90_000 + length, 140_000 + length, "+"),
            *((name, 200_000, 300_000, f"rest of {name}", 0, 100_000, "+") for name in ("t1", "t2", "t3")),
        ]
        found = unpack(
            page_of(tmp_path, pl.DataFrame(rows, COLUMNS, orient="row"))["pairs"][0]["rearrangements"]
        )
        return found["targetSize"], divmod(found["x"][2], 300_000), found["direction"][2]

    assert mates(20_000) == ([50_000, 20_000], (1, 100_000), 1)
    assert mates(5000) == ([50_000, 5000], (0, 89_999), -1)


def test_a_junction_passes_over_a_row_of_low_mapping_quality(tmp_path):
    rows = [
        ("t1", 0, 50_000, "q1", 0, 50_000, "+", 60),
        ("t1", 50_000, 53_000, "q1", 70_000, 73_000, "+", 7),
        ("t1", 53_000, 58_000, "q2", 60_100, 65_100, "-", 60),
        ("t2", 0, 60_000, "q2", 0, 60_000, "+", 60),
        ("t2", 60_000, 99_000, "q2", 65_100, 104_100, "+", 60),
    ]
    frame = pl.DataFrame(rows, [*COLUMNS, "mapq"], orient="row")
    found = unpack(page_of(tmp_path, frame)["pairs"][0]["rearrangements"])
    left = [*zip(found["x"], found["y"], found["direction"])][:3]
    assert left == [(53_000, 73_000 + 65_099, 1), (49_999, 49_999, -1), (58_000 + 60_000, 73_000 + 65_100, 1)]


def test_a_saved_search_is_no_run_to_draw(planted, tmp_path):
    index = Index(shutil.copy(planted, tmp_path))
    index.search(planted.parent / "near.fa", genomes=["ref"], save="found")
    with pytest.raises(InputError, match="the run found is one of `seeddb search`"):
        plot(index.path, tmp_path / "page.html", "found")
    with pytest.raises(UsageError, match=r"Name one of pair, ref\.$"):
        plot(index.path, tmp_path / "page.html")


def test_a_pair_has_the_states_of_its_genes_without_align(tmp_path, monkeypatch):
    ref = random_bases(7, 9000)
    for start in (1000, 3000, 5000, 7000):
        ref = (
            ref[:start]
            + "ATG"
            + re.sub("T(?=A[AG]|GA)", "C", ref[start + 3 : start + 597])
            + "TAA"
            + ref[start + 600 :]
        )
    other = substituted(ref[:3300] + ref[3301:4900] + ref[5700:], [1300])
    rows = (f"s\t.\tCDS\t{at + 1}\t{at + 600}\t.\t+\t0\tID=g{at}\n" for at in (1000, 3000, 5000, 7000))
    (tmp_path / "ref.gff").write_text("".join(rows))
    for name, bases in (("ref", ref), ("other", reverse_complement(other))):
        (tmp_path / f"{name}.fa").write_bytes(fasta({"s": bases}))
    index = Index(tmp_path / "genes.seeddb").add(tmp_path / "ref.fa", annotation=tmp_path / "ref.gff")
    index.add(tmp_path / "other.fa").query("ref", "other", one_to_one=True, save="pair")
    for region, expected in ((None, ["changed", "disrupted", "absent"]), ("s:2500-4000", ["disrupted"])):
        states = unpack(page_of(tmp_path, index.path, region=region)["geneStates"])
        assert [states["stateTexts"][state] for state in states["state"]] == expected
        assert states["cell"] == list(range(len(expected)))
    monkeypatch.setattr("seeddb.tools.page.states._MOST_BASES", 10_000)
    page = page_of(tmp_path, index.path)
    assert page["geneStates"] is None and page["pairs"][0]["notes"][0].startswith("The states of genes")


def test_the_same_run_gives_the_same_file(planted, tmp_path):
    assert page_of(tmp_path, planted, "ref") == page_of(tmp_path, planted, "ref")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("page.html", {}, "Name one of pair, ref.$"),
        ("plot.png", {"run": "ref"}, "in .html, or plot the run of one genome, ref/GENOME"),
        ("page.html", {"run": "ref", "query_region": "one"}, "--query-region cannot apply"),
        (
            "page.html",
            {"run": "pair", "min_shared": 0.2},
            "--min-shared applies only to the page of a run of",
        ),
        ("page.html", {"run": "ref", "min_shared": 50}, "--min-shared is a share, from 0 to 1, not 50"),
    ],
)
def test_what_a_collection_cannot_give_is_explained(planted, tmp_path, name, options, message):
    with pytest.raises(UsageError, match=message):
        plot(planted, tmp_path / name, **options)
