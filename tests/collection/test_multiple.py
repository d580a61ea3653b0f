"""The multiple alignment of genomes with a known history, and in the programs that take it."""

import gzip
import re
import shutil
import subprocess

import pytest
from conftest import EXAMPLES
from maf_blocks import History, aligned_pairs, check_maf, f_score, read_maf, spelled, true_pairs, turned
from planted_collection import aligned_collection, partners, write_genomes

from seeddb import Index, InputError
from seeddb.collection.multiple import write


@pytest.fixture(scope="module")
def history():
    """`mouse` and `rat` are relatives, and share 3,000 bases that the others lack."""
    past = History(3)
    root = past.new(52_000)
    rodent = past.evolve(root[:9000] + past.new(3000) + root[9000:], 0.17)
    ref, cow, mouse, rat = (past.evolve(own, 0.05) for own in (root, root, rodent, rodent))
    return {
        "ref": {"one": ref[:41_000], "tiny": past.new(3), "two": ref[41_000:]},
        "cow": {"c": cow[:15_000] + turned(cow[15_000:19_000]) + cow[19_000:30_000] + cow[34_000:]},
        "mouse": {"m": turned(mouse[:25_000] + past.new(1500) + mouse[25_000:])},
        "rat": {"r2": turned(rat[20_000:]), "r1": rat[:20_000]},
    }


@pytest.fixture(scope="module")
def species(history, tmp_path_factory):
    return aligned_collection(tmp_path_factory.mktemp("species"), spelled(history))


def viewed(collection, folder, format="maf", **options):
    collection.index.view("ref", output=folder / f"viewed.{format}", **options)
    return (folder / f"viewed.{format}").read_text()


@pytest.fixture(scope="module")
def maf(species, tmp_path_factory):
    return viewed(species, tmp_path_factory.mktemp("maf"))


def tree_in(text):
    return re.sub(r":[\d.]+", "", re.search(r"^# tree (.*)", text, re.MULTILINE)[1])


def fasta_rows(text):
    lines = text.splitlines()
    return {name[1:]: row for name, row in zip(lines[::2], lines[1::2], strict=True)}


def test_species_are_aligned_better_than_by_stacking_their_pairs(history, species, maf):
    blocks, true = check_maf(maf, species.genomes), true_pairs(history)
    pairwise = {
        name: {place: own[:2] for place, own in partners(species, name).items()}
        for name in ("cow", "mouse", "rat")
    }
    pairwise["ref"] = {place: place for own in pairwise.values() for place in own}
    for (a, b), wanted in true.items():
        stacked = {(pairwise[a][own], pairwise[b][own]) for own in pairwise[a].keys() & pairwise[b].keys()}
        assert f_score(aligned_pairs(blocks, a, b), wanted) > max(0.9, f_score(stacked, wanted) - 0.002), (
            a,
            b,
        )
    assert f_score(aligned_pairs(blocks, "mouse", "rat"), true["mouse", "rat"]) > 0.975
    assert "(mouse,rat)" in tree_in(maf)


def test_sequence_that_the_reference_lacks_is_aligned(history, maf):
    inserted = {
        ("r1", at) for at, (identity, _) in enumerate(history["rat"]["r1"]) if 52_000 <= identity < 55_000
    }
    wanted = {pair for pair in true_pairs(history)["mouse", "rat"] if pair[1] in inserted}
    assert len(wanted & aligned_pairs(read_maf(maf), "mouse", "rat")) > 0.97 * len(wanted) > 2500


def test_a_relative_places_what_the_reference_finds_no_partner_for(tmp_path):
    past = History(4)
    left, fast, right = past.new(3000), past.new(3000), past.new(3000)
    near = past.evolve(fast, 0.27)
    history = {
        "ref": {"s": left + fast + right},
        "near": {"s": past.evolve(left, 0.1) + near + past.evolve(right, 0.1)},
    }
    ends = history["near"]["s"][:2900], history["near"]["s"][-2900:]
    far = past.new(1500) + past.evolve(near, 0.27) + past.new(2500)
    history["far"] = {"s": past.evolve(ends[0], 0.1) + far + past.evolve(ends[1], 0.1)}
    collection = aligned_collection(tmp_path, spelled(history))
    wanted = {pair for pair in true_pairs(history)["ref", "far"] if 3000 <= pair[0][1] < 6000}
    pairwise = {(place, own[:2]) for place, own in partners(collection, "far").items()}
    together = aligned_pairs(check_maf(viewed(collection, tmp_path), collection.genomes), "ref", "far")
    assert len(wanted & together) > max(0.75 * len(wanted), len(wanted & pairwise) + 0.2 * len(wanted))


def test_close_genomes_keep_their_pairwise_alignments(collection, tmp_path):
    blocks = check_maf(viewed(collection, tmp_path), collection.genomes)
    for genome in ("small", "large", "draft", "exchanged"):
        found = aligned_pairs(blocks, "ref", genome)
        pairwise = {(place, own[:2]) for place, own in partners(collection, genome).items()}
        assert pairwise <= found, genome
    assert not any("unrelated" in block for block in blocks)
    alone = read_maf(viewed(collection, tmp_path, genomes=["small"]))
    assert [block["ref"].size for block in alone] == [30_000, 12_000]


def test_a_copy_of_a_repeat_from_another_locus_is_left_out(tmp_path):
    past = History(5)
    root, repeat = past.new(30_000), past.new(400)
    ref = root[:10_000] + repeat + root[10_000:15_000] + repeat + root[15_000:]
    other = past.evolve(root, 0.02)
    other = other[:25_000] + repeat + other[25_000:]
    history = {"ref": {"s": ref}, "other": {"s": other}}
    collection = aligned_collection(tmp_path, spelled(history))
    assert {("s", 10_200), ("s", 15_600)} & partners(collection, "other").keys()
    assert len(check_maf(viewed(collection, tmp_path), collection.genomes)) == 1


def test_one_slice_on_one_thread_gives_what_many_do(species, maf, tmp_path, monkeypatch):
    monkeypatch.setattr(write, "_SLICES_PER_THREAD", 1)
    assert viewed(species, tmp_path, threads=1) == maf


@pytest.mark.slow
def test_a_cluster_changes_nothing(species, maf, tmp_path):
    pytest.importorskip("distributed")
    assert viewed(species, tmp_path, cluster="local", threads=2, memory="2GB") == maf


def test_a_resumed_run_aligns_only_the_missing_slices(species, maf, tmp_path):
    assert viewed(species, tmp_path, resume=tmp_path / "kept") == maf
    lost, cut, *kept = sorted((tmp_path / "kept").glob("*/*.parquet"))
    lost.unlink()
    cut.write_bytes(cut.read_bytes()[:100])
    times = [path.stat().st_mtime_ns for path in kept]
    assert viewed(species, tmp_path, resume=tmp_path / "kept", threads=1) == maf
    assert kept and times == [path.stat().st_mtime_ns for path in kept]
    with pytest.raises(InputError, match=r"other inputs or parameters \(genomes"):
        viewed(species, tmp_path, resume=tmp_path / "kept", genomes=["cow"])


def columns_of(blocks):
    return [
        {genome: place for genome, place in zip(block, column) if place}
        for block in blocks
        for column in zip(*(line.places for line in block.values()))
    ]


@pytest.mark.parametrize(("first", "last"), [(1, 1), (8000, 17_500), (16_000, 16_300), (29_000, 36_000)])
def test_a_region_is_that_part_of_the_whole(species, maf, tmp_path, first, last):
    whole = columns_of(read_maf(maf))
    places = [column.get("ref") for column in whole]
    part = columns_of(read_maf(viewed(species, tmp_path, region=f"one:{first}-{last}")))
    start = places.index(("one", first - 1)) if first > 1 else 0
    assert part == whole[start : places.index(("one", last - 1)) + 1]


def test_aligned_fasta_has_the_columns_of_maf_and_long_insertions(species, tmp_path):
    rows = fasta_rows(viewed(species, tmp_path, "aln", region="one:8001-12000"))
    [block] = read_maf(viewed(species, tmp_path, region="one:8001-12000"))
    assert rows == {genome: line.text for genome, line in block.items()}
    rows = fasta_rows(viewed(species, tmp_path, "aln"))
    assert len(set(map(len, rows.values()))) == 1
    assert rows["ref"].replace("-", "") == "".join(species.genomes["ref"].values())
    assert re.search("-{1400}", rows["rat"]) and len(rows["mouse"].replace("-", "")) > 56_000
    assert fasta_rows(viewed(species, tmp_path, "aln", region="two", genomes=["ref"])) == {
        "ref": species.genomes["ref"]["two"]
    }


def test_a_block_ends_at_the_limit_on_its_size(collection, tmp_path, monkeypatch):
    monkeypatch.setattr(write, "_BLOCK_BASES", 1)
    blocks = read_maf(viewed(collection, tmp_path, genomes=["small"]))
    assert len(blocks) == 4 and max(block["ref"].size for block in blocks) <= write.WINDOW


def test_a_given_tree_is_followed(species, tmp_path, seeddb):
    index, tree = shutil.copy(species.path, tmp_path), tmp_path / "tree.nwk"
    tree.write_text("((ref:0.1,'mouse':0.2)90,\r\n (rat, (cow, whale)));\r\n", "utf-16")
    text = seeddb("align", index, "ref", "--tree", tree, "--format", "maf").stdout
    assert tree_in(text).count("(ref,mouse)") == tree_in(text).count("(cow,rat)") == 1
    check_maf(text, species.genomes)

    tree.write_text("(ref,mouse,cow);")
    assert "the tree lacks rat" in seeddb("align", index, "ref", "--tree", tree, code=1).stderr
    Index(index).add(*write_genomes(tmp_path, {"twin": {"t": species.genomes["ref"]["two"]}})).align("ref")
    outcome = seeddb("view", index, "ref", "--format", "maf", "--region", "two:1-99")
    assert "lacks twin" in outcome.stderr and "(mouse,rat)" in tree_in(outcome.stdout)


def test_names_with_dots_stay_readable(collection, tmp_path):
    bases = collection.genomes["ref"]["chr2"][:1500]
    genomes = {"GCF_1.1": {"NC_1.2": bases}, "GCF_1_1": {"s": bases}, "a.b.c": {"s": bases}}
    index = Index(tmp_path / "dots.seeddb").add(*write_genomes(tmp_path, genomes))
    index.align("GCF_1.1", output=tmp_path / "dots.maf")
    text = (tmp_path / "dots.maf").read_text()
    assert re.findall(r"^s (\S+)", text, re.MULTILINE) == ["GCF_1_1_.NC_1.2", "GCF_1_1.s", "a_b_c.s"]
    assert "# genome a_b_c is a.b.c\n" in text


def test_biopython_and_bx_python_index_the_file(species, maf, tmp_path):
    from Bio.AlignIO.MafIO import MafIndex
    from bx.align.maf import Indexed, Reader
    from bx.interval_index_file import Indexes

    path, bases = tmp_path / "one.maf", species.genomes["ref"]["one"]
    # Biopython indexes one sequence of the reference.
    path.write_text(viewed(species, tmp_path, region="one"))
    spliced = MafIndex(str(tmp_path / "one.sqlite"), str(path), "ref.one").get_spliced([100], [20_000])
    assert [str(row.seq).replace("-", "") for row in spliced if row.id == "ref.one"] == [bases[100:20_000]]

    path.write_text(maf)
    indexes = Indexes()
    with path.open() as file, (tmp_path / "one.index").open("wb") as output:
        reader = Reader(file)
        for _ in read_maf(maf):
            place, block = file.tell(), next(reader)
            for row in block.components:
                indexes.add(
                    row.src, row.forward_strand_start, row.forward_strand_end, place, max=row.src_size
                )
        indexes.write(output)
    [block] = Indexed(str(path), str(tmp_path / "one.index")).get("ref.one", 5000, 5001)
    assert block.slice_by_component(0, 5000, 5010).components[0].text.replace("-", "") == bases[5000:5010]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("phyloFit"), reason="phast is not installed")
def test_the_manuals_recipe_for_phast_finds_the_exons(mammals, tmp_path):
    index = Index(shutil.copy(mammals, tmp_path))
    index.align("human", output=tmp_path / "all.maf")
    page = (EXAMPLES.parent / "docs/multiple-alignment.md").read_text()
    recipe = re.search(r"```sh\n(tree=.*?)```", page, re.DOTALL)[1]
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True, capture_output=True)

    def covered(bed):
        rows = map(bytes.split, bed.splitlines())
        return {at for _, start, stop, *_ in rows for at in range(int(start), int(stop))}

    conserved = covered((tmp_path / "conserved.bed").read_bytes())
    exons = covered(gzip.decompress((EXAMPLES / "exons.bed.gz").read_bytes()))
    assert len(conserved & exons) > 0.6 * len(exons) and len(conserved) < 3 * len(exons)
