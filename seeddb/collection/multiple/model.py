"""The model of evolution by which profiles are aligned, and the limits of the search.

The rates are about those of mammals. The rest was chosen on the sets `mammals`, for accuracy, and `cftr`, on
which no species may have fewer bases aligned with the reference than in its pairwise alignment.
"""

# F84's extra rate of transitions. With it they are about twice as frequent as transversions.
KAPPA = 1.5
# In substitutions a site. Close genomes are aligned anew only at their gaps, where they differ more.
LEAST_DISTANCE = 0.1
# Gaps that open in one profile, for each substitution, and the share of them that are long.
GAP_RATE, LONG_SHARE = 0.05, 0.12
# The probability that a gap goes on. Short ones have 3.6 columns on average, and long ones 100.
SHORT_EXTEND, LONG_EXTEND = 0.72, 0.99
# How much less likely a gap is to end inside an earlier insertion than elsewhere.
PARTIAL_SKIP = 0.1

# In nats: what an HSP pays to join the chain of anchors, and what a column of a pairwise alignment gains.
HSP_COST, PAIRWISE_BONUS = 10.0, 0.6
# A cell of that chain is fixed if its gapless flanks both have these odds.
FIXED_ODDS = 3000.0
# The largest rectangle of the pair HMM. A larger one without anchors gets CORNER columns at each end.
MOST_CELLS, CORNER = 100_000, 128

# A pair of columns with this posterior probability may be aligned, as may one of the chain.
LEAST_POSTERIOR = 0.02
# The path has the greatest sum of probabilities, plus a reward for each pair, less a cost for each gap.
# To take only probable pairs raises F on `mammals` by 0.03, but costs dog on `cftr` 5% of its coverage.
PAIR_REWARD, GAP_COST = 2.0, 0.5
