"""AXI4-Stream ports for a core."""

from amaranth import Module, ResetSignal, Signal
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

PORT_FOR_FIELD = {"data": "tdata", "keep": "tkeep", "last": "tlast", "id": "tid", "flags": "tuser"}


def axi_widths(layout: data.StructLayout) -> dict[str, int]:
    """The width of the port for each field of a beat. ``tdata`` is padded to whole bytes."""
    widths = {name: field.width for name, field in layout if field.width}
    return widths | {"data": -(-widths["data"] // 8) * 8}


class AxiWrapper(wiring.Component):
    """Turns a component's ``i`` and ``o`` streams into ``s_axis_*`` and ``m_axis_*`` ports.

    ``s_axis_tready`` is low in the clock after each clock of reset. So a source that leaves reset
    first loses no beat, and yet no path leads from ``rst`` to an output.
    """

    def __init__(self, core: wiring.Component) -> None:
        self._core = core
        self._sides = [("s_axis", core.i, In, Out), ("m_axis", core.o, Out, In)]
        ports = {}
        for side, port, forward, backward in self._sides:
            for field, width in axi_widths(port.payload.shape()).items():
                ports[f"{side}_{PORT_FOR_FIELD[field]}"] = forward(width)
            ports |= {f"{side}_tvalid": forward(1), f"{side}_tready": backward(1)}
        super().__init__(ports)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.core = self._core
        for side, port, _, _ in self._sides:
            inside = {"tvalid": port.valid, "tready": port.ready}
            for field in axi_widths(port.payload.shape()):
                inside[PORT_FOR_FIELD[field]] = port.payload[field]
            for suffix, signal in inside.items():
                name = f"{side}_{suffix}"
                pin, is_input = getattr(self, name), self.signature.members[name].flow == In
                m.d.comb += signal.eq(pin) if is_input else pin.eq(signal)

        was_reset = Signal(reset_less=True)
        m.d.sync += was_reset.eq(ResetSignal(allow_reset_less=True))
        with m.If(was_reset):
            m.d.comb += [self.s_axis_tready.eq(0), self._core.i.valid.eq(0)]
        return m
