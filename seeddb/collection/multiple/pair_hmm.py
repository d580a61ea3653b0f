"""Posterior probabilities that the columns of two profiles are homologous, by the forward-backward algorithm.

The pair HMM has a match state, and for each profile a state for short gaps and one for long gaps. Unrelated
sequence passes through the two long gaps. Its weights are odds against unrelated sequences, so a gap emits 1.
In the recurrences, `h` sums all states of a cell, `x` skips a column of `a` and `y` one of `b`, and `g` is
`h` without the `y` states.
"""

import numpy as np

from seeddb.collection.multiple.model import LONG_EXTEND, PARTIAL_SKIP, SHORT_EXTEND
from seeddb.collection.multiple.profiles import ABSENT
from seeddb.runtime.jit import kernel

OPEN, EXTEND, CLOSE = 4, 5, 6
# The backward sum of a cell that the forward pass has all but excluded would overflow.
_HUGE = 1e200


@kernel
def column_weights(profile: np.ndarray, columns: np.ndarray, gap_open: float) -> np.ndarray:
    """Weigh some columns, counted from 1: four emissions, and how a short gap opens, extends and closes.

    A run of columns that the ancestor may have lacked is cheap to skip as a whole, so that an insertion is
    paid for once (Löytynoja and Goldman's rule).
    """
    weights = np.zeros((7, len(columns) + 2))
    absent, closing = profile[ABSENT], 1 - SHORT_EXTEND
    for at in range(len(columns)):
        column = columns[at]
        here = absent[column]
        entering = max(0.0, here - (absent[column - 1] if column else 0.0))
        leaving = max(0.0, here - (absent[column + 1] if column + 1 < len(absent) else 0.0))
        # Where columns were left out, no alignment may run on as if they were neighbours.
        joined = at == 0 or columns[at - 1] == column - 1
        for base in range(4):
            weights[base, at + 1] = profile[base, column] * (1 - entering) if joined else 0.0
        weights[OPEN, at + 1] = gap_open + entering
        weights[EXTEND, at + 1] = 1.0 if here > 0 and not entering else max(SHORT_EXTEND, entering)
        weights[CLOSE, at + 1] = max(closing * PARTIAL_SKIP, leaving / here) if here > 0 else closing
    return weights


@kernel
def posteriors(a: np.ndarray, b: np.ndarray, background: np.ndarray, long_open: float) -> np.ndarray:
    """Return the posterior of each pair of columns, counted from 1. `a` and `b` are `column_weights`."""
    n, m = a.shape[1] - 2, b.shape[1] - 2
    long_close = 1 - LONG_EXTEND
    b0, b1, b2, b3, b_open, b_extend, b_close = b[0], b[1], b[2], b[3], b[OPEN], b[EXTEND], b[CLOSE]
    match, scales = np.empty((n + 1, m + 1)), np.ones(n + 2)
    h, g, x, long_x = np.zeros(m + 2), np.zeros(m + 2), np.zeros(m + 2), np.zeros(m + 2)
    g[0] = 1.0
    for i in range(n + 1):
        if i:
            scale, row = scales[i], match[i]
            a0, a1 = a[0, i] * background[0] * scale, a[1, i] * background[1] * scale
            a2, a3 = a[2, i] * background[2] * scale, a[3, i] * background[3] * scale
            opening, extending, closing = a[OPEN, i] * scale, a[EXTEND, i] * scale, a[CLOSE, i]
            row[0] = 0.0
            for j in range(m):
                row[j + 1] = h[j] * (a0 * b0[j + 1] + a1 * b1[j + 1] + a2 * b2[j + 1] + a3 * b3[j + 1])
            for j in range(m + 1):
                x[j] = h[j] * opening + x[j] * extending
                long_x[j] = h[j] * (long_open * scale) + long_x[j] * (LONG_EXTEND * scale)
                g[j] = row[j] + x[j] * closing + long_x[j] * long_close
        y = long_y = total = 0.0
        for j in range(m + 1):
            h[j] = g[j] + y * b_close[j] + long_y * long_close
            total += h[j]
            y = g[j] * b_open[j + 1] + y * b_extend[j + 1]
            long_y = g[j] * long_open + long_y * LONG_EXTEND
        scales[i + 1] = 1 / total
    whole = h[m]
    for j in range(m + 2):
        h[j] = x[j] = long_x[j] = 0.0
    h[m] = 1 / max(whole, 1 / _HUGE)
    for i in range(n, 0, -1):
        y = long_y = 0.0
        for k in range(m + 1):
            j = np.uint64(m - k)  # type: ignore[assignment]
            onward = y * b_extend[j + np.uint64(1)]
            g[j] = h[j] + y * b_open[j + np.uint64(1)] + long_y * long_open
            y = h[j] * b_close[j] + onward
            long_y = h[j] * long_close + long_y * LONG_EXTEND
        scale, row = scales[i], match[i]
        a0, a1 = a[0, i] * background[0] * scale, a[1, i] * background[1] * scale
        a2, a3 = a[2, i] * background[2] * scale, a[3, i] * background[3] * scale
        opening, extending, closing = a[OPEN, i] * scale, a[EXTEND, i] * scale, a[CLOSE, i]
        for j in range(m + 1):
            row[j] *= g[j]
            x[j] += g[j] * closing
            long_x[j] += g[j] * long_close
        for j in range(m + 1):
            matched = g[j + 1] * (a0 * b0[j + 1] + a1 * b1[j + 1] + a2 * b2[j + 1] + a3 * b3[j + 1])
            h[j] = min(matched + x[j] * opening + long_x[j] * (long_open * scale), _HUGE)
            x[j] *= extending
            long_x[j] *= LONG_EXTEND * scale
    return match
