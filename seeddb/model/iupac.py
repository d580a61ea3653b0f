"""IUPAC ambiguity codes. The queries of `search` match by them, and a genome has N in their place.

A *set* has a bit for each base that a letter stands for: A=1, C=2, G=4, T=8. The FASTA reader puts the set of
an ambiguity code into the high half of a byte that is otherwise 0. N and X stay 0.
"""

SET_SHIFT = 4
ANY_BASE = 15

_MEANINGS = dict(R="AG", Y="CT", S="CG", W="AT", K="GT", M="AC", B="CGT", D="AGT", H="ACT", V="ACG")
AMBIGUITY_CODES = {code: sum(1 << "ACGT".index(base) for base in bases) for code, bases in _MEANINGS.items()}
