"""The mapping from q = 16, ell = 1 to DNA with no short tandem repeats (the paper's Appendix)."""

from collections.abc import Sequence

from dloco.support.errors import InputError

from ..code import Code, check_range
from ..rule import codeword_at, index_of, keeps_run_limit
from ..scheme import MAX_M


class TandemFreeCode:
    """Words of ``length`` bases with no pattern XYXYX: no AGAGA, and no run over 4.

    Each symbol of a codeword of ``code`` is written as two bases, the high one first. Neighbouring
    symbols differ, and XYXYX would hold two equal ones wherever it starts. The limit holds within a
    word; the words are not balanced and have no check symbol.

    >>> from dloco.model import to_text
    >>> to_text(TandemFreeCode(8).word_at(12345))
    'ACGGCGAA'
    """

    def __init__(self, length: int) -> None:
        check_range("length", length, 2, 2 * MAX_M)
        if length % 2:
            raise InputError(f"length must be even, since a symbol is two bases; {length} is not")
        self.length = length
        self.code = Code(m=length // 2, ell=1, q=16)
        self.size = self.code.size
        self.message_bits = self.code.index_bits

    def word_at(self, index: int) -> list[int]:
        """The word with this index, from 0 to ``size`` − 1, as A=0, T=1, G=2, C=3."""
        check_range("index", index, 0, self.size - 1)
        return [base for symbol in codeword_at(self.code, index) for base in divmod(symbol, 4)]

    def index_of(self, word: Sequence[int]) -> int:
        """The index of a word. Anything that is not a word raises :class:`InputError`."""
        if len(word) != self.length or not set(word) <= {0, 1, 2, 3}:
            raise InputError(f"a word of this code is {self.length} bases, each 0 to 3")
        codeword = [4 * high + low for high, low in zip(word[::2], word[1::2], strict=True)]
        if not keeps_run_limit(self.code, codeword):
            raise InputError("the word has the same pair of bases twice in a row")
        return index_of(self.code, codeword)
