"""What every encoder and decoder core offers."""

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .spec import CoreSpec


class Core(wiring.Component):
    """An encoder or decoder, with streams ``i`` and ``o`` laid out as its :class:`CoreSpec` says.

    Either side may stall at any time. No output depends combinationally on an input, and one
    clock of reset clears the core.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: CoreSpec) -> None:
        self.spec = spec
        super().__init__(
            {
                "i": In(stream.Signature(spec.input_layout)),
                "o": Out(stream.Signature(spec.output_layout)),
            }
        )

    @property
    def latency(self) -> int:
        """Clocks from taking a strand's first beat to handing over its first, with no stalls.

        This is for a strand of two frames or more, in the core's first code.
        """
        raise NotImplementedError

    @property
    def adder_width(self) -> int:
        """Bits in the widest adder."""
        raise NotImplementedError

    @property
    def rom_bits(self) -> int:
        """The bit lengths of the stored constants, summed as the paper sums them."""
        raise NotImplementedError
