"""Where each depth puts its registers. Nothing else tells the depths apart."""

from dataclasses import dataclass
from math import inf

from ..spec import Depth


@dataclass(frozen=True)
class Plan:
    """A field named ``before_`` or ``after_`` counts the registers there. Widths are in bits.

    The defaults are those of the normal depth.
    """

    # The encoder's step: compare with the cuts, guess, look the threshold up, subtract.
    after_cuts: int = 0
    after_guess: int = 1
    after_threshold: int = 0
    widest_beside_table: float = 31  # a wider subtraction has a register after the threshold
    widest_piece: float = inf  # a wider subtraction is cut into skewed pieces
    after_subtraction: int = 1

    # The encoder's balancing.
    after_drift: int = 1
    before_balancer: int = 0
    after_complement: int = 0

    # The decoder's checks.
    after_input: int = 0
    after_runs: int = 1
    widest_or: float = inf  # a wider one takes several clocks
    splits_bridge_check: bool = False  # into a clock each to read, rebuild and compare

    # The sums: the index, the check-sums and the disparity.
    before_table: int = 0  # one for each column, so that none has many loads
    after_table: int = 1
    widest_unregistered: int = 0  # a sum this narrow shares its clock with the next addition
    widest_column: int = 24
    one_hot_tables: bool = False  # here and in the step

    # Delays, in clocks. Shorter ones are flip-flops, and longer ones pass through several rings.
    shortest_ring: int = 4
    longest_ring: float = inf

    # The flip-flops that each copy of the stall signal serves.
    widest_section: float = inf

    @property
    def copies_stall(self) -> bool:
        return self.widest_section < inf


SHALLOW = Plan(
    after_cuts=1,
    after_guess=0,
    widest_beside_table=inf,
    after_subtraction=0,
    after_drift=0,
    after_runs=0,
    after_table=0,
    widest_unregistered=6,
    widest_column=64,
    shortest_ring=9,  # Yosys builds a shorter one from flip-flops, and a multiplexer besides
)
DEEP = Plan(
    after_cuts=1,
    after_threshold=1,
    widest_piece=28,
    before_balancer=1,
    after_complement=1,
    after_input=1,
    widest_or=4,
    splits_bridge_check=True,
    before_table=1,
    widest_column=7,
    one_hot_tables=True,
    longest_ring=32,  # a longer one might go to block RAM, which is slow to read
    widest_section=64,
)
PLANS = {Depth.SHALLOW: SHALLOW, Depth.NORMAL: Plan(), Depth.DEEP: DEEP}
