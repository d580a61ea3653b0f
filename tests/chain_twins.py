"""UCSC's chain scores, transcribed plainly, and a reader of chain files."""

from fractions import Fraction

from alignment_twins import bases_at, full_matrix

from seeddb.aligner.scores import scored_pair
from seeddb.model.scoring import HOXD70, Scoring

SIZES = [1, 2, 3, 11, 111, 2111, 12111, 32111, 72111, 152111, 252111]
COSTS = {
    ("loose", False): [325, 360, 400, 450, 600, 1100, 3600, 7600, 15600, 31600, 56600],
    ("loose", True): [625, 660, 700, 750, 900, 1400, 4000, 8000, 16000, 32000, 57000],
    ("medium", False): [350, 425, 450, 600, 900, 2900, 22900, 57900, 117900, 217900, 317900],
    ("medium", True): [750, 825, 850, 1000, 1300, 3300, 23300, 58300, 118300, 218300, 318300],
}


def slow_gap_cost(t_gap, q_gap, name="loose"):
    size, costs = int(t_gap + q_gap), COSTS[name, bool(t_gap and q_gap)]
    if size == 0:
        return 0
    at = max(own for own in range(len(SIZES) - 1) if SIZES[own] <= size)
    return int(
        costs[at] + Fraction(costs[at + 1] - costs[at], SIZES[at + 1] - SIZES[at]) * (size - SIZES[at])
    )


def read_chains(text):
    """Each chain's header, and its blocks with the query along its strand."""
    for record in filter(None, text.split("\n\n")):
        header, *lines = (line.split() for line in record.splitlines())
        t, q, blocks = int(header[5]), int(header[10]), []
        for size, t_gap, q_gap in (map(int, [*line, 0, 0][:3]) for line in lines):
            blocks.append((t, q, size))
            t, q = t + size + t_gap, q + size + q_gap
        assert (t, q) == (int(header[6]), int(header[11]))
        yield header, blocks


def slow_chain_score(target, query, blocks, name):
    score, end = 0, blocks[0]
    for t, q, size in blocks:
        columns = zip(target[t : t + size].upper(), query[q : q + size].upper())
        score += sum(int(HOXD70["ACGT".index(a), "ACGT".index(b)]) for a, b in columns)
        score, end = score - slow_gap_cost(t - end[0], q - end[1], name), (t + size, q + size)
    return score


def pair_of(target, query, scoring=None):
    return scored_pair(target.codes, query.codes, scoring or Scoring(), target is query)


def column_score(target, query, t, q):
    return int(full_matrix(Scoring())[bases_at(target, t, 1)[0], bases_at(query, q, 1)[0]])


def columns_of(path):
    return [(t + at, q + at) for t, q, size in path.tolist() for at in range(size)]
