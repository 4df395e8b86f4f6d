"""The (0, k) run-length code that q = 2 gives through differences (the paper's Appendix)."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from operator import xor

from dloco.support.errors import InputError

from ..code import MAX_ELL, Code, check_range
from ..rule import codeword_at, index_of, keeps_run_limit
from ..scheme import MAX_M


class RunLengthCode:
    """Every word of ``length`` bits with at most ``k`` zeros in a row.

    A word holds the differences (XOR) of neighbouring symbols in a codeword of ``code`` that starts
    with 0. It has that codeword's index, so the words themselves are not in lexicographic order.
    The limit holds within a word: join words with a 1.

    >>> RunLengthCode(8, k=2).word_at(100)
    [1, 1, 1, 1, 1, 0, 0, 1]
    """

    def __init__(self, length: int, k: int) -> None:
        check_range("length", length, 1, MAX_M - 1)
        check_range("k", k, 1, MAX_ELL - 1)
        self.length, self.k = length, k
        self.code = Code(m=length + 1, ell=k + 1, q=2)
        self.size = self.code.size // 2
        self.message_bits = self.code.index_bits - 1

    def word_at(self, index: int) -> list[int]:
        """The word with this index, from 0 to ``size`` − 1."""
        check_range("index", index, 0, self.size - 1)
        return [left ^ right for left, right in pairwise(codeword_at(self.code, index))]

    def index_of(self, word: Sequence[int]) -> int:
        """The index of a word. Anything that is not a word raises :class:`InputError`."""
        if len(word) != self.length or not set(word) <= {0, 1}:
            raise InputError(f"a word of this code is {self.length} bits, each 0 or 1")
        codeword = list(accumulate(word, xor, initial=0))
        if not keeps_run_limit(self.code, codeword):
            raise InputError(f"the word has a run of zeros longer than {self.k}")
        return index_of(self.code, codeword)
