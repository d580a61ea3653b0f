"""Translated seeds in the index."""

import duckdb
import pytest
from protein_twins import Genes, words
from tiers import cases

from seeddb import Index
from seeddb.store import seeds


@cases("pattern", ["1101011", "1111011111011"], quick=[0])
def test_sql_shows_the_words_of_the_twin(bench, pattern, monkeypatch):
    monkeypatch.setattr(seeds, "_HASHED_UNITS", 2)
    genomes = {
        name: {
            "x": bench.dna(size) + "N" + bench.dna(30).lower() + bench.dna(200),
            "y": "A",
            "z": bench.dna(150),
        }
        for name, size in zip("abc", (300, 301, 302))
    }
    bench.index("--translate", "--code", 4, "--pattern", pattern, a=genomes["a"], b=genomes["b"])
    bench.index(c=genomes["c"])
    index = Index(bench.path)
    expected = sorted((name, *own) for name in genomes for own in words(genomes[name], pattern, 4))
    assert (
        sorted(index.sql("SELECT genome, word, sequence, position, frame FROM translated_seeds").rows())
        == expected
    )
    assert index.info(check=True)["translated_patterns"][0]["seeds"] == len(expected)
    index.remove("a")
    word = expected[-1][1]
    with duckdb.connect(bench.path, read_only=True) as plain:
        found = plain.execute(
            "SELECT word FROM translated_seeds WHERE key = peptide_key(?, ?)", [word, pattern]
        )
        assert found.fetchall() == [(word,)] * sum(own[0] != "a" and own[1] == word for own in expected)
        assert plain.sql(
            "SELECT peptide_key('IRD', '111'), peptide_key('I*D', '111'), peptide_key('IR', '111')"
        ).fetchall() == [(216, None, None)]


@pytest.mark.slow
def test_stored_seeds_change_no_result(bench):
    genes = Genes()
    protein = genes.protein(200)
    bench.index(
        t=bench.dna(999) + genes.gene(protein), q=genes.gene(genes.relative(protein, 0.3)) + bench.dna(999)
    )
    expected = bench.text("--translate", "--align"), bench.text()
    bench.seeddb("index", bench.path, "--translate")
    assert "already holds" in bench.seeddb("index", bench.path, "--translate").stderr
    assert bench.text("--translate", "--align") == expected[0] != ""
    assert bench.text() == expected[1] and len(Index(bench.path).search(protein)) == 2
    bench.seeddb("remove", bench.path, "--translate")
    held = Index(bench.path).info(check=True)
    assert (len(held["patterns"]), held["translated_patterns"]) == (1, [])
    assert "no translated seeds" in bench.seeddb("remove", bench.path, "--translate", code=None).stderr
