"""What the corrector's first pass over a frame tells its second."""

from amaranth.lib import data

from ....parts.checksum import WEIGHTED_SUMS

EDIT_REPORT = data.StructLayout(
    {
        "whole": 1,  # the codeword is; any edit was in the bridge
        "exact": 1,  # and there was none
        # The edit to look for in the codeword. If none, and it is not whole, the frame is lost.
        "substitution": 1,
        "deletion": 1,
        "insertion": 1,
        "syndrome": WEIGHTED_SUMS,  # the bridge's sums less the received word's
        "ends_in_t": 1,  # the codeword does, says the bridge's guard
        "last": 1,  # of the strand
        "cut_follows": 1,  # the strand ends a few symbols into the next frame
    }
)
