"""A code's figures and guarantees, as the analysis commands print them."""

from fractions import Fraction
from math import ceil, floor

from dloco.model import Code, capacity


def figures(code: Code, frames: int) -> dict[str, object]:
    """What ``--json`` says of a code, in strands of this many frames."""
    balance = {
        "disparity_bound": code.disparity_bound(frames),
        "disparity_grows": code.disparity_grows,
        "gc_window": [float(share) for share in code.gc_window(frames)],
        "prefix_bound": code.prefix_bound(frames),
        "prefix_validity": code.prefix_validity(frames),
    }
    return {
        "code": str(code),
        "m": code.m,
        "ell": code.ell,
        "scheme": code.scheme,
        "balanced": code.balanced,
        "q": code.q,
        "codewords": str(code.size),  # many JSON readers would round so large a number
        "index_bits": code.index_bits,
        "bridge_bits": code.bridge_bits,
        "message_bits": code.message_bits,
        "frame_length": code.frame_length,
        "rate": float(code.rate),
        "normalized_rate": code.normalized_rate,
        "capacity": capacity(code.ell, code.q),
        "adder_width": code.adder_width,
        "rom_bits": code.rom_bits,
        "detects_single_substitution": code.detects_single_substitution,
        "frames": frames,
        "strand_length": frames * code.frame_length,
        **(balance if code.q == 4 else dict.fromkeys(balance)),  # only DNA has a GC content
        "corrects_single_edit": code.corrects,
    }


def gc_percentages(window: tuple[Fraction, Fraction]) -> tuple[float, float]:
    """A GC window to a tenth of a percent, rounded outwards so that it stays a guarantee."""
    low, high = window
    return floor(1000 * low) / 10, ceil(1000 * high) / 10


def gc_text(window: tuple[Fraction, Fraction]) -> str:
    return "{:g}% to {:g}%".format(*gc_percentages(window))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
