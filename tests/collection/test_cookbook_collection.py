"""The cookbook's queries on the outbreak that ships."""

import pytest
from conftest import EXAMPLES
from planted import reverse_complement

from seeddb import Index


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    index = Index(tmp_path_factory.mktemp("outbreak") / "outbreak.seeddb").add(EXAMPLES / "outbreak")
    index.align("reference")
    return index


def answer(index, name, **variables):
    return index.sql((EXAMPLES / "cookbook" / f"{name}.sql").read_text(), set=variables)


def test_genes_that_a_clade_lacks(index):
    assert answer(index, "gene_presence").select("gene", "a1", "a2").rows() == [
        ("lacA", "absent", "absent"),
        ("lacI", "identical", "disrupted"),
        ("lacY", "absent", "absent"),
    ]


def test_regions_specific_to_a_clade(index):
    found = [
        (round(start, -1), kind, size) for _, start, _, kind, size in answer(index, "clade_regions").rows()
    ]
    assert found == [(11_350, "inserted", 1500), (14_950, "present", 1980)]


def test_shared_stretches_are_in_the_other_genome_and_new_ones_in_none(index):
    text = "SELECT genome, sequence, upper(bases(genome, sequence, 0, length)) FROM sequences"
    bases = {(genome, sequence): letters for genome, sequence, letters in index.sql(text).rows()}
    both = {key: f"{letters} {reverse_complement(letters)}" for key, letters in bases.items()}
    shared = answer(index, "shared_fragments", genome="b1", other="a2")
    assert shared["length"].sum() > 10_000
    for sequence, start, stop, _ in shared.rows():
        assert any(bases["b1", sequence][start:stop] in both[key] for key in both if key[0] == "a2")
    new = answer(index, "new_fragments", genome="a2")
    assert len(new) > 3
    for sequence, start, stop, *_ in new.rows():
        flanked = bases["a2", sequence][max(start - 300, 0) : stop + 300]
        at_end = start < 600 or stop > len(bases["a2", sequence]) - 600
        assert at_end or not any(flanked in both[key] for key in both if key[0] != "a2")


def test_set_gives_a_query_its_variables(index, seeddb, tmp_path):
    query = EXAMPLES / "cookbook/clade_regions.sql"
    assert "\tabsent\t1980" in seeddb("sql", index.path, query, "--set", "genomes=a1,a2").stdout
    assert "It has genomes, run" in seeddb("sql", index.path, query, "--set", "clade=a1", code=2).stderr
    assert "NAME=VALUE" in seeddb("sql", index.path, query, "--set", "run", code=2).stderr
    text = "x'; DROP TABLE _genomes; --=1"
    shown = seeddb("sql", index.path, "SELECT getvariable('v') AS v", "--set", f"v={text}").stdout
    assert shown == f"v\n{text}\n"
    (given := tmp_path / "given.tsv").write_text("a\n1\n")
    seeddb("sql", index.path, "FROM read_csv(getvariable('f'))", "--set", f"f={given}", "-o", given, code=1)
