"""Where each depth puts its registers. Nothing else tells the depths apart."""

from dataclasses import dataclass
from math import inf

from ..spec import Depth


@dataclass(frozen=True)
class Plan:
    """A field named ``after_`` counts the registers there. Widths are in bits.

    The defaults are those of the normal depth.
    """

    # The encoder's step: compare with the cuts, guess, look the threshold up, subtract.
    after_cuts: int = 0
    after_guess: int = 1
    after_threshold: int = 0
    after_outcomes: int = 0  # of every threshold, before the guess picks among them
    widest_beside_table: float = 31  # a wider subtraction has a register after the threshold
    widest_piece: float = inf  # a wider subtraction is cut into skewed pieces
    after_subtraction: int = 1

    # The encoder's balancing.
    after_drift: int = 1
    balances_by_sign: bool = False  # takes four more clocks, and needs after_drift = 1
    after_complement: int = 0

    # The decoder's checks.
    after_input: int = 0
    after_runs: int = 1
    widest_or: float = inf  # a wider one takes several clocks
    splits_bridge_check: bool = False  # into a clock each to read, rebuild and compare

    # The sums: the index, the check-sums and the disparity.
    after_table: int = 1
    widest_unregistered: int = 0  # a sum this narrow shares its clock with the next addition
    widest_column: int = 24  # a wider sum is cut into columns
    saves_carries: bool = False  # once full adders have brought it down to two terms
    one_hot_tables: bool = False  # here and in the step

    # Delays, in clocks. Shorter ones are flip-flops, and longer ones pass through several rings.
    shortest_ring: float = 4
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
    after_outcomes=1,
    widest_piece=24,
    balances_by_sign=True,
    after_complement=1,
    after_input=1,
    widest_or=4,
    splits_bridge_check=True,
    widest_column=12,
    saves_carries=True,
    one_hot_tables=True,
    longest_ring=16,  # a LUT RAM's words: more need a multiplexer, or a slow block RAM
    widest_section=64,
)
PLANS = {Depth.SHALLOW: SHALLOW, Depth.NORMAL: Plan(), Depth.DEEP: DEEP}
