"""`seeddb get` gives back the FASTA that was indexed."""

import gzip
import shutil
import subprocess
from random import Random

import duckdb
import pytest
from indexes import ask
from kin import ancestor, descendant
from tiers import cases

from seeddb import Index
from seeddb.errors import InputError
from seeddb.io.sequences.reader import SequenceReader
from seeddb.store import fasta

DESCRIPTIONS = ["", " len=12 circular=true", " it's\t>one;  of  Müller's", " " + "long " * 500 + "end"]


def spelled(random, text):
    for _ in range(random.randrange(6)):
        start, size = random.randrange(len(text)), random.choice([1, 1, 2, 90])
        text = text[:start] + random.choice("RYSWKMBDHVXNrysbxn") * size + text[start + size :]
    return text


def written(records, width=60):
    return "".join(
        f">{header}\n" + "".join(f"{text[at : at + width]}\n" for at in range(0, len(text), width))
        for header, text in records.items()
    )


def random_genome(random, parent):
    records = descendant(random, parent).items()
    return {name + random.choice(DESCRIPTIONS): spelled(random, text) for name, text in records} | {
        "void": ""
    }


@cases("seed", range(2), quick=[0])
def test_genomes_come_back_whatever_is_added_replaced_and_removed(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(fasta, "_BASES_AT_ONCE", 1200)
    monkeypatch.setattr(fasta, "_GENOMES_AT_ONCE", 2)
    random, index, held = Random(seed), Index(tmp_path / "i.seeddb"), {}
    parent = ancestor(random)
    for name in "abcbdaecb":
        if name in held and random.random() < 0.4:
            index.remove(name)
            del held[name]
        else:
            held[name] = random_genome(random, parent)
            (tmp_path / f"{name}.fa").write_text(written(held[name], random.choice([7, 80, 10**6])))
            index.add(tmp_path / f"{name}.fa", sparse=True, replace=True, mask=name != "c")
        names = random.sample(sorted(held), len(held))
        assert index.get(names) == "".join(written(held[name]) for name in names)
    index.info(check=True)
    codes = {
        (genome, header.split()[0], position, letter)
        for genome, records in held.items()
        for header, text in records.items()
        for position, letter in enumerate(text)
        if letter not in "ACGTNacgtn"
    }
    listed = "SELECT genome, sequence, unnest(range(start, stop)), code FROM ambiguity_codes"
    assert set(ask(index.path, listed)) == codes


def test_the_spelling_does_not_depend_on_batches():
    random = Random(5)
    text, digests = written(random_genome(random, ancestor(random))).encode(), set()
    for size in (7, 64, 1 << 20):
        list(reader := SequenceReader("a.fa", size, text))
        digests.add(reader.spelling.digest())
    assert len(digests) == 1


@pytest.fixture
def small(tmp_path):
    (tmp_path / "a.fa").write_text(">one first\nACGTRRRYacgtnnNNACGT\n>two:1-2\nGGKCC")
    Index(tmp_path / "i.seeddb").add(tmp_path / "a.fa")
    return Index(tmp_path / "i.seeddb")


@pytest.mark.skipif(not shutil.which("samtools"), reason="needs samtools")
@pytest.mark.parametrize("region", ["one:6-13", "one:7", "one", "one:15-900", "two:1-2"])
def test_a_region_is_that_of_samtools(small, tmp_path, region):
    peer = subprocess.run(["samtools", "faidx", tmp_path / "a.fa", region], capture_output=True, text=True)
    assert small.get("a", region=region) == peer.stdout


def test_each_record_keeps_its_description_and_codes(small, tmp_path):
    small.add(tmp_path / "a.fa", each_record=True)
    assert small.get("two:1-2") == ">two:1-2\nGGKCC\n"
    assert small.get(["one"], genome_prefix=True) == ">one.one first\nACGTRRRYacgtnnNNACGT\n"
    small.info(check=True)


def test_flat_files_give_their_definition(tmp_path):
    index = Index(tmp_path / "i.seeddb")
    (tmp_path / "g.gbk").write_text(
        "LOCUS       p1 4 bp\nDEFINITION  A small\n            plasmid.\nORIGIN\n        1 acrt\n//\n"
    )
    (tmp_path / "e.embl").write_text(
        "ID   p2; 4 BP.\nDE   Another\nDE   one.\nSQ   Sequence\n     acgt 4\n//\n"
    )
    index.add(tmp_path / "g.gbk", tmp_path / "e.embl")
    assert index.get(["g", "e"]) == ">p1 A small plasmid\nACRT\n>p2 Another one\nACGT\n"


def test_the_command_writes_a_file_and_spares_sequence_files(small, seeddb, tmp_path):
    assert seeddb("get", small.path, "a", "-o", tmp_path / "out.fa.gz").code == 0
    assert gzip.decompress((tmp_path / "out.fa.gz").read_bytes()).decode() == small.get("a")
    with pytest.raises(InputError, match="would overwrite a sequence file"):
        small.get("a", output=tmp_path / "a.fa")
    with pytest.raises(InputError, match="no genome named b"):
        small.get("b")
    with pytest.raises(InputError, match="no sequence of a named three"):
        small.get("a", region="three:1-2")


def test_other_descriptions_need_replace(small, tmp_path, caplog):
    (tmp_path / "a.fa").write_text((tmp_path / "a.fa").read_text().replace("first", "second"))
    small.add(tmp_path / "a.fa")
    assert "other descriptions" in caplog.text and "first" in small.get("a")
    small.add(tmp_path / "a.fa", replace=True)
    assert "second" in small.get("a")


@pytest.mark.parametrize("damage", ["DELETE FROM _letters", "UPDATE _sequences SET description = NULL"])
def test_the_check_finds_a_lost_spelling(small, damage):
    with duckdb.connect(small.path) as connection:
        connection.execute(damage)
    with pytest.raises(InputError, match="not those that were stored"):
        small.info(check=True)
