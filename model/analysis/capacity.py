"""The state diagram of the run limit, and the capacity that follows from it."""

from math import log2

import numpy as np
from numpy.typing import NDArray

from ..code import MAX_ELL, MAX_Q, check_range


def adjacency(ell: int, q: int = 4) -> NDArray[np.int64]:
    """The paper's matrix F. In state j the last j + 1 symbols are a run."""
    check_range("ell", ell, 1, MAX_ELL)
    check_range("q", q, 2, MAX_Q)
    matrix = np.eye(ell, k=1, dtype=np.int64)  # the same symbol extends the run
    matrix[:, 0] = q - 1  # any other starts a new one
    return matrix


def growth(ell: int, q: int = 4) -> float:
    """The matrix's largest eigenvalue, which is the limit of N(m + 1) / N(m)."""
    return float(np.linalg.eigvals(adjacency(ell, q)).real.max())


def capacity(ell: int, q: int = 4) -> float:
    """The most bits per symbol that a code with no run over ``ell`` can carry.

    The paper's normalized capacity is this over log2 q.
    """
    return log2(growth(ell, q))
