"""Write each sequence backwards, not complemented. Whatever is found against that is false.

reverse.py GENOME.fa REVERSED.fa
"""

import sys
from pathlib import Path

from benchmarks.sets.recipes.files import read_fasta, write_reversed

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    write_reversed(Path(sys.argv[2]), read_fasta(Path(sys.argv[1])))
