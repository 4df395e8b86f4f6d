"""The check-sums of a whole codeword at once."""

from amaranth import Cat, Mux, Value

from dloco.model import Code

from ..parts.checksum import summed_length
from ..parts.logic import select
from .adder_tree import weighted_sum
from .registers import Pipeline, Timed


def unrolled_checksums(pipe: Pipeline, code: Code, codeword: Value) -> Timed:
    """The ``SUMS`` of a whole codeword, whose first symbol is lowest."""
    weighted = [(Timed(bit, 0), 1 << n % 2) for n, bit in enumerate(codeword)]
    part = 2 * summed_length(code)
    sums = [
        weighted_sum(pipe, "checksum", weighted[start : start + part], width=2)
        for start in reversed(range(0, len(weighted), part))
    ]
    return Timed(Cat(total.value for total in sums), sums[0].clock)


def sums_complemented_if(condition: Value, code: Code, sums: Value) -> Value:
    """What check-sums become if each of their symbols c becomes 3 − c."""
    complements = [(3 * summed_length(code) - total) % 4 for total in range(4)]
    each = (sums[low : low + 2] for low in range(0, len(sums), 2))
    return Mux(condition, Cat(select(total, complements) for total in each), sums)
