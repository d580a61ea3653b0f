"""The sequence reader against its slow twin."""

import os
import random
import struct
import threading
import tracemalloc

import numpy as np
import pytest
from sequence_files import (
    CLEAN,
    COMPRESSORS,
    HARMLESS,
    RECORDS,
    REFUSED,
    axis,
    fasta,
    fastq,
    random_bases,
    twobit,
)

from seeddb.errors import InputError
from seeddb.io.sequences.names import genome_name
from seeddb.io.sequences.reader import SequenceReader


@pytest.fixture
def path(tmp_path):
    return tmp_path / "genome.fa"


def read(path, content=None, **options):
    if content is not None:
        path.write_bytes(content)
    reader = SequenceReader(path, **options)
    return reader, np.concatenate(list(reader))


def assert_holds(result, records):
    reader, codes = result
    assert np.array_equal(codes, axis(records))
    assert reader.layout.size == len(codes)
    assert reader.layout.names.to_pylist() == list(records)
    assert reader.layout.lengths.tolist() == [len(bases) for bases in records.values()]
    letters = "".join(records.values())
    assert reader.known == sum(letter in "ACGTacgt" for letter in letters)
    assert reader.unmasked == sum(letter in "ACGT" for letter in letters)


@pytest.mark.parametrize("form", HARMLESS)
def test_harmless_forms_give_the_clean_genome(path, form):
    for batch_size in (1, 7, 1 << 20):
        result = read(path, HARMLESS[form], batch_size=batch_size)
        assert_holds(result, RECORDS)
        assert result[0].warning is None


@pytest.mark.parametrize("write", [fasta, fastq, twobit])
def test_random_genomes_in_pieces_of_any_size(path, write):
    chance = random.Random(2)
    for _ in range(40):
        records = {
            f"s{number}": "".join(chance.choices(chance.choice(["ACGTacgtNn", "N", "a"]), k=length))
            for number, length in enumerate(chance.choices([0, 1, 3, 4, 61, 300], k=chance.randint(1, 6)))
        }
        result = read(path, write(records), batch_size=chance.randint(1, 400))
        assert_holds(result, records)
        assert result[0].warning == read(path, fasta(records))[0].warning


@pytest.mark.parametrize("case", REFUSED)
def test_refusals_name_the_file_and_the_cause(path, case):
    content, message = REFUSED[case]
    for batch_size in (3, 1 << 20):
        with pytest.raises(InputError) as refusal:
            read(path, content, batch_size=batch_size)
        assert str(refusal.value).startswith(str(path))
        assert message in str(refusal.value)


def test_paths_that_are_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "missing.fa")
    with pytest.raises(InputError, match="this is a folder"):
        read(tmp_path)


def test_a_crlf_split_between_blocks_is_one_line_end(path):
    first = b">a\r\n" + b"A" * ((1 << 20) - 5) + b"\r"
    with pytest.raises(InputError, match=r"line 3: '\.'"):
        read(path, first + b"\n.\r\n")


def test_a_duplicate_is_refused_before_its_bases_are_read(path):
    path.write_bytes(b">a\nACGT\n>a\n" + b"A" * (4 << 20))
    with pytest.raises(InputError, match="duplicate"):
        next(iter(SequenceReader(path)))


@pytest.mark.parametrize("form", ["crlf", "bgzip", "zstd", "2bit"])
def test_a_named_pipe(path, form):
    os.mkfifo(path)
    feeder = threading.Thread(target=path.write_bytes, args=[HARMLESS[form]])
    feeder.start()
    assert_holds(read(path), RECORDS)
    feeder.join()


def test_one_warning_sums_up_the_oddities(path):
    records = {"a": "ry" + random_bases(1, 50).lower(), "b": "", "c": "NN", "d": "N", "e" * 400: "acg"}
    result = read(path, fasta(records))
    assert_holds(result, records)
    assert result[0].warning == (
        f"{path}: 2 IUPAC ambiguity codes are treated as N; 1 record is empty ('b'); "
        f"2 records are all N ('c', ...); 1 record is shorter than 20 bases ('{'e' * 57}...'); "
        "all bases are lower case, so the genome is seeded as unmasked."
    )


@pytest.mark.parametrize(("upper", "expected"), [(0, True), (1, True), (8, False), (100, False)])
def test_only_a_nearly_total_mask_is_ignored(path, upper, expected):
    reader, _ = read(path, fasta({"a": "A" * upper + "a" * (100 - upper)}))
    assert reader.mostly_masked is expected


@pytest.mark.parametrize("compression", ["gzip", "zstd"])
def test_memory_does_not_grow_with_a_long_line(path, compression):
    read(path, CLEAN)
    path.write_bytes(COMPRESSORS[compression](b">a\n" + b"A" * 150_000_000))
    reader = SequenceReader(path)
    tracemalloc.start()
    size = sum(map(len, reader))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (size, reader.known) == (reader.layout.size, 150_000_000)
    assert peak < 100_000_000


def test_2bit_offsets_past_32_bits_and_a_huge_n_block(path):
    """Two records of N in a sparse file. Only the first piece is unpacked, and the index is whole."""
    length = 4_000_000_000
    record = struct.pack("<6I", length, 1, 0, length, 0, 0)
    offsets = [36, 5_000_000_000]
    with path.open("wb") as file:
        file.write(struct.pack("<4IB1sQB1sQ", 0x1A412743, 1, 2, 0, 1, b"a", offsets[0], 1, b"b", offsets[1]))
        for offset in offsets:
            file.seek(offset)
            file.write(record)
        file.truncate(offsets[1] + len(record) + length // 4)
    piece = next(iter(SequenceReader(path)))
    assert len(piece) == 1 << 20
    assert not piece.any()


def test_many_short_contigs(path):
    count = 200_000
    text = "".join(f">c{number}\nACGTACGTACGTACGTACGT\n" for number in range(count)).encode()
    reader, codes = read(path, text)
    assert (len(reader.layout.names), reader.layout.size) == (count, len(codes))
    with pytest.raises(InputError, match=f"line {2 * count + 1}: duplicate sequence name 'c7'"):
        read(path, text + b">c7\nA\n")


def test_damaged_files_give_a_result_or_our_own_error(path):
    chance = random.Random(3)
    refused = 0
    samples = list(HARMLESS.items()) * 20
    for form, sample in samples:
        data = bytearray(sample)
        at = chance.randrange(chance.choice([80, len(data)]))
        junk = chance.choice([b"", b"\n", b">", b"\xff" * 4, bytes(4), chance.randbytes(2)])
        data[at : at + chance.choice([len(junk), 1, len(data)])] = junk
        try:
            reader, codes = read(path, data, batch_size=chance.choice([50, 5000]))
        except InputError:
            refused += 1
            continue
        assert reader.layout.size == len(codes)
        assert not codes[reader.layout.starts + reader.layout.lengths].any()
        if form in COMPRESSORS:
            assert np.array_equal(codes, axis(RECORDS))
    assert 0 < refused < len(samples)


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("data/hg38.fa.gz", "hg38"),
        ("GCF_000001405.40_x.fna.gz", "GCF_000001405.40_x"),
        ("Mouse.2BIT", "Mouse"),
        ("v1.2", "v1.2"),
        (".fa", ".fa"),
        ("-", "stdin"),
    ],
)
def test_genome_names(file, name):
    assert genome_name(file) == name
