"""Finding the strands of a block that passed their CRC by chance.

Solve the block, encode it again, and compare: the differences at the spare strands are a linear
function of the errors. Each column of them is a sum of the wrong strands' *signatures*, the
differences that a lone 1 in that strand would cause. With fewer wrong strands than damaged
columns, the columns span those signatures and no others.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..bases import Bytes, Numbers
from ..format.erasure import columns_per_solve, parity_of, sources_from

MAX_SPARES = 64
FIELD_POLYNOMIAL = 0x11D  # RFC 6330, section 5.7


def wrong_strands(numbers: Numbers, payloads: Bytes, sources: int) -> NDArray[np.bool_]:
    """Which strands of a block that can be solved disagree with the rest."""
    wrong = np.zeros(len(numbers), np.bool_)
    numbers, payloads = numbers[: sources + MAX_SPARES], payloads[: sources + MAX_SPARES]

    def differences(symbols: Bytes) -> Bytes:
        solved = sources_from(numbers, symbols, sources)
        assert solved is not None
        again = np.vstack([solved, parity_of(solved, max(0, numbers.max() + 1 - sources))])
        spares: Bytes = again[numbers[sources:]] ^ symbols[sources:]
        return spares

    observed = differences(payloads)
    unexplained, _ = _eliminate(observed, observed)
    # The least trusted strands come last, so the search starts there.
    step = min(len(numbers), columns_per_solve(sources))
    for stop in range(len(numbers), 0, -step):
        if wrong.sum() >= unexplained:
            break
        start = max(0, stop - step)
        signatures = differences(np.eye(len(numbers), stop - start, -start, np.uint8))
        _, outside = _eliminate(observed, signatures)
        wrong[start:stop] = signatures.any(axis=0) & ~outside.any(axis=0)
    return wrong


def _eliminate(basis: Bytes, vectors: Bytes) -> tuple[int, Bytes]:
    """The rank of the columns of ``basis``, and the part of each vector outside their span."""
    times, rows, rank = _products(), np.hstack([basis, vectors]), 0
    for column in range(basis.shape[1]):
        if rows[:, column].any():
            pivot = rows[rows[:, column].argmax()]
            rows = times[pivot[column], rows] ^ times[rows[:, [column]], pivot]
            rank += 1
    return rank, rows[:, basis.shape[1] :]


@cache
def _products() -> Bytes:
    """The multiplication table of GF(256)."""
    table, shifted, factor = np.zeros((256, 256), int), np.arange(256), np.arange(256)[:, None]
    for bit in range(8):
        table ^= (factor >> bit & 1) * shifted
        shifted = shifted << 1 ^ (shifted >> 7) * FIELD_POLYNOMIAL
    return table.astype(np.uint8)
