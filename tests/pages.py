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
ISOLATES = [f"SRR10001{number}_S1_L001_spades_contigs_filtered" for number in ("07", "08", "19")]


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


def rearranged_genomes():
    """A reference, a strain with a reciprocal translocation, and isolates whose names differ in the middle.

    The strain lacks chrI:5,001-8,000. It has chrI:16,001-16,400, which lies in the breakpoint, in chrIII.
    """
    one, two, three = (random_bases(seed, size) for seed, size in ((11, 30_000), (12, 32_000), (13, 9000)))
    coding = re.sub("T(?=A[AG]|GA)", "C", one[2003:2699])
    one = f"{one[:2000]}ATG{coding}TAA{one[2702:]}"
    changed, stray = substituted(one, range(2005, 2700, 5)), one[16_000:16_400]
    strain = {
        "chrI": changed[:5000] + changed[8000:16_000] + random_bases(14, 200) + two[20_000:],
        "chrII": substituted(two[:20_000], range(250, 19_000, 500)) + random_bases(15, 100) + one[16_400:],
        "chrIII": three[:3000] + stray + three[3000:],
    }
    shared = substituted(one, [2100, *range(25_000, 26_000, 100)])
    isolates = [
        shared[:10_000] + shared[13_000:],
        substituted(shared, [27_000])[:14_000] + "N" * 1000 + substituted(shared, [27_000])[15_000:],
        substituted(one, [*range(17_000, 18_500, 5), *range(28_000, 29_000, 50)]),
    ]
    genomes = {"yeast": {"chrI": one, "chrII": two, "chrIII": three}, "strain": strain}
    return genomes | {name: genomes["yeast"] | {"chrI": bases} for name, bases in zip(ISOLATES, isolates)}


def rearranged_index(folder):
    """With the collection `yeast` and the types `scheme`. All are ST42 but the second isolate."""
    index, genes = Index(folder / "rearranged.seeddb"), folder / "yeast.gff"
    rows = [
        ("chrI", 2001, 2702, "YAR027W"),
        ("chrI", 6001, 6900, "YAL067C"),
        ("chrII", 901, 1500, "YBR299W/YGR292W"),
    ]
    lines = (
        f"{name}\t.\tgene\t{start}\t{end}\t.\t+\t.\tID=g{start};Name={gene}\n"
        for name, start, end, gene in rows
    )
    coding = "chrI\t.\tCDS\t2001\t2702\t.\t+\t0\tID=c1;Parent=g2001\n"
    genes.write_text("##gff-version 3\n" + "".join(lines) + coding)
    for name, records in rearranged_genomes().items():
        (folder / f"{name}.fa").write_bytes(fasta(records))
        index.add(folder / f"{name}.fa", **{"annotation": genes} if name == "yeast" else {})
    index.align("yeast")
    scheme, one = folder / "scheme", rearranged_genomes()["yeast"]["chrI"]
    scheme.mkdir()
    for locus, start in (("a", 500), ("b", 3000), ("c", 26_800)):
        (scheme / f"{locus}.tfa").write_bytes(fasta({f"{locus}_1": one[start : start + 450]}))
    (scheme / "profiles.txt").write_text("ST\ta\tb\tc\n42\t1\t1\t1\n")
    index.type(scheme)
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
