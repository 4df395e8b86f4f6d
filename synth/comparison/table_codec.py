"""The baseline that the paper argues against: a codec that looks everything up."""

from itertools import product

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

from dloco.hdl import Arch, Core, CoreSpec, Role
from dloco.hdl.parts.fifo import SkidBuffer
from dloco.model import Code, Flag, InputError, Scheme, codeword_at, decode_strand

MAX_TABLE_M = 8  # the decoder's table has 4**m words


def table_spec(role: Role | str, code: Code) -> CoreSpec:
    """The adder core whose ports and behaviour the table codec shares."""
    if code.scheme is not Scheme.NONE or code.q != 4:
        raise InputError("a look-up table codec is for the bare code: scheme none, with q = 4")
    if code.m > MAX_TABLE_M:
        raise InputError(f"a look-up table codec is built only up to m = {MAX_TABLE_M}")
    return CoreSpec(role, code, Arch.PIPELINED)


class TableCodec(Core):
    """An encoder or a decoder that is one ROM, read once a clock.

    It stands in for the pipelined core of the same bare code, with the same ports and flags.
    """

    def __init__(self, role: Role | str, code: Code) -> None:
        super().__init__(table_spec(role, code))
        self._encodes = self.spec.role is Role.ENCODER
        self._words = _codewords(code) if self._encodes else _indices(code)
        self._width = 2 * code.m if self._encodes else code.index_bits + 2

    @property
    def latency(self) -> int:
        return 1

    @property
    def adder_width(self) -> int:
        return 0

    @property
    def rom_bits(self) -> int:
        return len(self._words) * self._width

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.skid = skid = SkidBuffer(self.spec.input_layout)
        m.submodules.rom = rom = Memory(shape=self._width, depth=len(self._words), init=self._words)
        port = rom.read_port()
        wiring.connect(m, wiring.flipped(self.i), skid.i)

        advance = ~self.o.valid | self.o.ready
        m.d.comb += [
            skid.o.ready.eq(advance),
            port.en.eq(advance),
            port.addr.eq(skid.o.p.data),
            self.o.p.data.eq(port.data),
        ]
        with m.If(advance):
            m.d.sync += self.o.valid.eq(skid.o.valid)
        if self._encodes:
            m.d.comb += self.o.p.last.eq(1)
        else:
            causes = port.data[-2:]
            m.d.comb += self.o.p.flags.eq(Cat(causes.any(), causes))
            with m.If(advance):
                m.d.sync += self.o.p.last.eq(skid.o.p.last)
        return m


def _codewords(code: Code) -> list[int]:
    """For each message, its codeword with the first symbol lowest."""
    codewords = (codeword_at(code, index) for index in range(1 << code.index_bits))
    return [sum(symbol << 2 * n for n, symbol in enumerate(word)) for word in codewords]


def _indices(code: Code) -> list[int]:
    """For each word of m symbols, its index below its RUN and RANGE flags."""
    frames = (decode_strand(code, word[::-1])[0] for word in product(range(4), repeat=code.m))
    return [flags // Flag.RUN << code.index_bits | message for message, flags in frames]
