"""The encoding-decoding rule between codewords and indices (Theorems 1 to 3)."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from dloco.support.errors import InputError

from .code import Code


class Run(NamedTuple):
    """The run that ends at the previous symbol. Before a codeword there is none."""

    symbol: int | None = None
    length: int = 0

    def then(self, symbol: int) -> "Run":
        return Run(symbol, self.length + 1 if symbol == self.symbol else 1)


def contribution(code: Code, position: int, run: Run, symbol: int) -> int:
    """The paper's g_i(c_i): the codewords that agree so far and have a lower symbol here."""
    return sum(code.weight(position, run.then(lower).length) for lower in range(symbol))


def keeps_run_limit(code: Code, symbols: Sequence[int]) -> bool:
    return all(len(list(run)) <= code.ell for _, run in groupby(symbols))


def index_of(code: Code, codeword: Sequence[int]) -> int:
    """The codeword's place in lexicographic order (Algorithm 2)."""
    in_alphabet = all(0 <= symbol < code.q for symbol in codeword)
    if len(codeword) != code.m or not in_alphabet or not keeps_run_limit(code, codeword):
        raise InputError(f"{list(codeword)} is not a codeword of {code}")
    index, run = 0, Run()
    for position, symbol in zip(reversed(range(code.m)), codeword, strict=True):
        index += contribution(code, position, run, symbol)
        run = run.then(symbol)
    return index


def codeword_at(code: Code, index: int) -> list[int]:
    """The codeword with this index (Algorithm 1)."""
    if not 0 <= index < code.size:
        raise InputError(f"code {code} has indices 0 to {code.size - 1}, not {index}")
    codeword, residual, run = [], index, Run()
    for position in reversed(range(code.m)):
        symbol = code.q - 1
        while residual < (spent := contribution(code, position, run, symbol)):
            symbol -= 1
        codeword.append(symbol)
        residual -= spent
        run = run.then(symbol)
    return codeword
