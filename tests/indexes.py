"""Small related genomes, the command as a process of its own, and a brute-force twin of the seeds."""

import random
import subprocess
import sys
import time
from contextlib import contextmanager

import duckdb
from sequence_files import fasta, random_bases

PATTERN = "1101101101101101"
COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")


def reverse_complement(bases):
    return bases.translate(COMPLEMENT)[::-1]


def relative(number, length=4000):
    """Two sequences of which half is shared, with a tenth changed, by all relatives of this length."""
    generator = random.Random(number)
    kept = [
        "".join(
            generator.choice("ACGT") if generator.random() < 0.1 else base
            for base in random_bases(part, length // 4)
        )
        for part in (1001, 1002)
    ]
    own = random_bases(number, length // 2)
    cut = length // 4 + 10 * (number % 10)
    return {
        "one": own[:cut] + kept[0],
        "two": (reverse_complement(kept[1]) if number % 2 else kept[1]) + own[cut:],
    }


def write_relatives(folder, names="abc", length=4000):
    paths = [folder / f"{name}.fa" for name in names]
    for number, path in enumerate(paths):
        path.write_bytes(fasta(relative(number, length)))
    return paths


def ask(index, text, *parameters):
    with duckdb.connect(str(index), read_only=True) as connection:
        return connection.execute(text, parameters).fetchall()


def change(index, text):
    with duckdb.connect(str(index)) as connection:
        connection.execute(text)


def key_of(window, pattern):
    key = width = 0
    for base, symbol in zip(window, pattern):
        bits = "0@1".index(symbol)
        key |= ("ACGT".index(base) & ((1 << bits) - 1)) << width
        width += bits
    return key


def slow_seeds(records, pattern, strand):
    """(sequence, forward start, key) of every window of unmasked bases."""
    for name, bases in records.items():
        for start in range(len(bases) - len(pattern) + 1):
            window = bases[start : start + len(pattern)]
            if set(window) <= set("ACGT"):
                yield name, start, key_of(window if strand == "+" else reverse_complement(window), pattern)


def command(*arguments, before=""):
    """`before` is Python that runs first, in the same process."""
    return [sys.executable, "-c", f"{before}\nfrom seeddb.cli import main\nmain()", *map(str, arguments)]


def finished(*arguments, before="", **options):
    return subprocess.run(
        command(*arguments, before=before), capture_output=True, text=True, timeout=300, **options
    )


def size_limit(size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


def signal_at(step, name):
    """For `before`: the process sends itself a signal as soon as it has made progress in a step."""
    return f"""
import logging, os, signal
def watch(record):
    if record.progress.step == {step!r} and record.progress.done:
        os.kill(os.getpid(), signal.{name})
logging.getLogger("seeddb.progress").addFilter(watch)
"""


@contextmanager
def started(arguments, **options):
    """The process is killed when the block ends."""
    with subprocess.Popen(arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(holds):
    deadline = time.monotonic() + 120
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.005)
