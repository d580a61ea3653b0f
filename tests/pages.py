"""Small genomes with planted changes for the tests of the HTML page, and a slow reader of its tables."""

import base64
import itertools
import json
import re
import zlib

from indexes import reverse_complement
from sequence_files import fasta, random_bases

from seeddb import Index

# It would end the script, start markup, break a template or an address, and look like a region.
AWKWARD = '</script><img/src=x>$content&"#%20é:1-5'
ONE = random_bases(1, 15_000) + "N" * 30 + random_bases(2, 14_970)
TWO = random_bases(3, 12_000)
GENES = [("one", 2001, 3000, "+", "abcA"), ("one", 3501, 4500, "-", "%3C/script%3E%3Cb%3E")]


def substituted(bases, positions):
    letters = list(bases)
    for at in positions:
        letters[at] = "CGTA"["ACGT".index(letters[at])]
    return "".join(letters)


def planted_genomes():
    """`mixed` has one:10,001-14,000 inverted, and one:20,001-23,000 moved into the other sequence."""
    one = substituted(ONE, range(500, 30_000, 1000))
    inverted = reverse_complement(one[10_000:12_000] + "GATTACA" + one[12_000:12_040] + one[12_045:14_000])
    mixed = {
        "first": one[:5000]
        + random_bases(4, 60)
        + one[5000:10_000]
        + inverted
        + one[14_000:20_000]
        + one[23_000:],
        AWKWARD: TWO[:7000] + substituted(ONE[20_000:23_000], range(20, 2980, 20)) + TWO[7000:],
    }
    clade = substituted(ONE, range(100, 9100, 100))
    return {
        "ref": {"one": ONE, AWKWARD: TWO},
        "mixed": mixed,
        "a": {"one": clade, "two": TWO},
        "near": {"one": substituted(ONE, [7777]), "two": TWO},
        "z": {"one": substituted(clade, [25_050, 26_050]), "two": TWO[:6000]},
    }


def planted_index(folder):
    """With the run `pair` of ref and mixed, and the collection `ref`."""
    index = Index(folder / "planted.seeddb")
    rows = (
        f"{name}\t.\tgene\t{start}\t{end}\t.\t{strand}\t.\tID=g{start};Name={gene}\n"
        for name, start, end, strand, gene in GENES
    )
    (folder / "genes.gff").write_text("##gff-version 3\n" + "".join(rows))
    for name, records in planted_genomes().items():
        (folder / f"{name}.fa").write_bytes(fasta(records))
        index.add(folder / f"{name}.fa", **{"annotation": folder / "genes.gff"} if name == "ref" else {})
    index.query("ref", "mixed", one_to_one=True, save="pair")
    index.align("ref")
    return index.path


def content_of(page):
    return json.loads(re.search(r'application/json">(.*?)</script>', page.read_text("utf-8"))[1])


def unpack(text):
    header, _, planes = zlib.decompress(base64.b64decode(text)).partition(b"\n")
    table = json.loads(header)
    for name, own in table["numbers"].items():
        count, size = own["count"], own["count"] * own["width"]
        values = [own["least"] + int.from_bytes(planes[i:size:count], "little") for i in range(count)]
        table["lists"][name] = list(itertools.accumulate(values)) if own["rising"] else values
        planes = planes[size:]
    return table["lists"]
