"""The deep encoder's balancer, whose loop is one multiplexer and one adder."""

from collections.abc import Sequence

from amaranth import Cat, Mux, Signal, Value, signed

from dloco.model import Code

from ..parts.logic import chosen, gated, named
from .registers import Pipeline, Timed

# The clocks by which the steps follow the other inputs.
STEPS_CLOCK = 2


def balance_by_sign(
    pipe: Pipeline,
    code: Code,
    lean: Value,
    count: Value,
    restart: Value,
    steps: Sequence[Sequence[Value]],
) -> Timed:
    """Whether to complement each codeword, as a :class:`Balancer` with these inputs would say.

    The running disparity moves by ``steps[now][before]``, by whether this codeword and the one
    before are complemented. A codeword that leans to A and T is complemented if the disparity is
    negative, and one that leans to G and C if the disparity less 1 is not. So the loop holds the
    disparity less that 1, and its sign alone chooses between two steps that are made ready ahead.
    """
    # A clock with no codeword passes as one that has no lean and no step.
    goes_on = pipe.register("goes_on", ~(count & restart), reset=True)
    next_lean = pipe.register("lean", gated(count & goes_on, lean))
    lean = pipe.register("lean", next_lean)
    count = pipe.delay("count", count, STEPS_CLOCK, reset=True)
    bias = pipe.register("bias", lean[1] - next_lean[1])
    step_bits = (code.m + 6).bit_length() + 1  # a codeword, its bridge and the bias

    def ready(complement: Value, if_kept: Value, if_complemented: Value) -> Value:
        step = gated(count, Mux(complement, if_complemented, if_kept))[:step_bits].as_signed()
        return pipe.register("biased", (pipe.register("step", step) + bias)[:step_bits].as_signed())

    cases = [[ready(leans, *pair) for pair in zip(*steps, strict=True)] for leans in lean]
    # Leaning both ways marks a clock with no codeword, so that the decision fits one LUT.
    to_at, to_gc = pipe.delay("lean", lean | (~count).replicate(2), 3, reset=True)
    goes_on = pipe.delay("goes_on", goes_on, STEPS_CLOCK + 2, reset=True)

    running, complemented = _running_disparity(code), Signal()
    negative = running[-1]
    complement = chosen(to_at & to_gc, complemented, chosen(negative, to_at, to_gc))
    complement = named(pipe.m, "complement", complement)
    if_negative, if_not = (pipe.register("step", Mux(complement, b, a)) for a, b in cases)
    total = _within_range(code, running) + Mux(negative, if_negative, if_not)
    pipe.m.d.sync += [running.eq(Mux(goes_on, total, 0)), complemented.eq(complement)]
    return Timed(complemented, STEPS_CLOCK + 4)


def _running_disparity(code: Code) -> Signal:
    """It needs no reset, since a reset ends the strand."""
    bound = code.disparity_bound(code.max_frames)
    if code.disparity_grows:
        bound = 2 * (bound + code.frame_length)  # with a bit to spare
    return Signal(signed(bound.bit_length() + 1), name="running", reset_less=True)


def _within_range(code: Code, running: Value) -> Value:
    """Only a strand past the limit reaches the spare bit. Draw it back, keeping its sign."""
    if not code.disparity_grows:
        return running
    sign = running[-1]
    return Cat(running[:-3], Mux(running[-2] == sign, running[-3], ~sign), sign, sign).as_signed()
