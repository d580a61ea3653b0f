"""Index size and time with and without fingerprints, for contiguous words of several weights."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.common.report import markdown
from benchmarks.common.searches import build_index, count_lines, info, run
from benchmarks.compare import build

WEIGHTS = (12, 18, 22, 28, 48)
HEADER = ["weight", "keys", "MB", "bytes a seed", "index s", "query s", "anchors"]


def measure_keys(home: Path, weight: int, bits: int | None) -> list[str]:
    with tempfile.TemporaryDirectory(dir=home.parent) as folder:
        index, paf = Path(folder) / "index.seeddb", Path(folder) / "result.paf"
        flags = ["--pattern", "1" * weight, *(["--fingerprint", str(bits)] if bits else [])]
        indexing = build_index(index, home / "target.fa", home / "query.fa", *flags)
        querying = run("query", index, "target", "query", "--filter", "none", "-o", paf)
        held = info(index)
        prime = held["patterns"][0]["prime"]
        return [
            str(weight),
            f"{prime.bit_length()}-bit fingerprints" if prime else "plain",
            f"{held['bytes'] / 1e6:,.1f}",
            f"{held['bytes'] / held['seeds']:.2f}",
            f"{indexing.wall_seconds:.1f}",
            f"{querying.wall_seconds:.1f}",
            f"{count_lines(paf):,}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="SETS_DIR")
    parser.add_argument("--set", default="pair-10M", help="as in compare.py (default pair-10M)")
    parser.add_argument("--bits", type=int, default=28, help="of a fingerprint (default 28)")
    parser.add_argument("--weights", type=int, nargs="+", default=WEIGHTS)
    options = parser.parse_args()
    home = options.folder / build(options.folder, options.set, "")[0]
    # A fingerprint as wide as the key would change nothing, so light words get narrower ones.
    rows = [
        measure_keys(home, weight, bits)
        for weight in options.weights
        for bits in (None, min(options.bits, 2 * weight - 2))
    ]
    print(markdown(f"Fingerprints on {options.set}", HEADER, rows), end="")


if __name__ == "__main__":
    main()
