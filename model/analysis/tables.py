"""The paper's Tables I to III, with schemes IV and V added, for any ell and q.

A table is a list of rows, and a row maps column names to values. Schemes that a run limit or an
alphabet does not allow are left out.
"""

from collections.abc import Callable, Iterable

from ..code import Code
from ..scheme import Scheme

Row = dict[str, object]

# The paper sets each m beside an m' for scheme III, whose codewords have 3m' symbols.
LENGTHS = {9: 5, 13: 7, 21: 11, 33: 17, 51: 21, 99: 33}

# The rows of Table II as m, K and scheme; the last two are not the paper's.
STRANDS = [
    (27, 9, Scheme.III),
    (21, 10, Scheme.II_B),
    (17, 10, Scheme.I),
    (33, 9, Scheme.II_A),
    (21, 10, Scheme.I),
    (21, 10, Scheme.IV),
    (33, 9, Scheme.IV),
]
CORRECTING_STRANDS = [(27, 6), (35, 5), (47, 4), (63, 3)]  # m and K, for about 240 bases


def rate_table(ell: int = 3, q: int = 4) -> list[Row]:
    """Table I: normalized rates."""
    return _by_length(LENGTHS, ell, q, lambda code: code.normalized_rate)


def strand_table(ell: int = 3, q: int = 4) -> list[Row]:
    """Table II: whole strands. Unlike the paper's, it claims no detection for II-A and II-B."""
    return [_strand(Code(m, ell, name), k) for m, k, name in STRANDS if name in _schemes(ell, q)]


def correction_table(ell: int = 3, q: int = 4) -> list[Row]:
    """Table II's columns for scheme V."""
    strands = CORRECTING_STRANDS if Scheme.V in _schemes(ell, q) else []
    return [_strand(Code(m, ell, Scheme.V), frames) for m, frames in strands]


def adder_table(ell: int = 3, q: int = 4) -> list[Row]:
    """Table III: adder sizes in bits."""
    return _by_length((9, 21, 33, 51, 99), ell, q, lambda code: code.adder_width)


def _strand(code: Code, frames: int) -> Row:
    return {
        "scheme": code.scheme,
        "m": code.m,
        "K": frames,
        "length": frames * code.frame_length,
        "GC": code.gc_window(frames),
        "detection": code.detects_single_substitution,
        "rate": code.normalized_rate,
        "storage": code.rom_bits,
    }


def _by_length(
    lengths: Iterable[int], ell: int, q: int, figure: Callable[[Code], object]
) -> list[Row]:
    rows = []
    for m in lengths:
        row: Row = {"m": m}
        for scheme in _schemes(ell, q):
            if scheme is Scheme.III:
                row |= {"m'": LENGTHS[m], scheme: figure(Code(3 * LENGTHS[m], ell, scheme))}
            else:
                fits = m <= scheme.traits.max_m
                row[scheme] = figure(Code(m, ell, scheme, q=q)) if fits else None
        rows.append(row)
    return rows


def _schemes(ell: int, q: int) -> list[Scheme]:
    if q != 4:
        return [Scheme.NONE]
    # III comes last, after its own column of lengths.
    columns = Scheme.I, Scheme.II_A, Scheme.II_B, Scheme.IV, Scheme.V, Scheme.III
    return [scheme for scheme in columns if ell >= scheme.traits.min_ell]
