"""A core as its exported Verilog, for the changes that only the export makes."""

from amaranth import ClockSignal, Instance, Module, Signal
from amaranth.build import Platform

from dloco.hdl import Core, CoreSpec, Target, build_core, verilog
from dloco.hdl.export.axi import PORT_FOR_FIELD, axi_widths

from ..design import Design


def core_for(spec: CoreSpec) -> Core:
    return ExportedCore(spec) if spec.target is Target.ASIC else build_core(spec)


def exported_files(design: Design) -> dict[str, str]:
    """The Verilog that must be read beside the design's gateware."""
    specs = [design.encoder, design.decoder] if design.target is Target.ASIC else []
    return {f"{spec.role}.v": verilog(spec) for spec in specs}


class ExportedCore(Core):
    """An instance of the module that :func:`dloco.hdl.verilog` writes."""

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        running = Signal()  # a ResetInserter cannot reach into an instance, but it clears this
        m.d.sync += running.eq(1)
        ports = [("i", "clk", ClockSignal()), ("i", "rst", ~running)]
        for side, port, forward, backward in ("s", self.i, "i", "o"), ("m", self.o, "o", "i"):
            ports.append((forward, f"{side}_axis_tvalid", port.valid))
            ports.append((backward, f"{side}_axis_tready", port.ready))
            for field, width in axi_widths(port.payload.shape()).items():
                pin, inside = Signal(width), port.payload[field]
                m.d.comb += pin.eq(inside) if forward == "i" else inside.eq(pin)
                ports.append((forward, f"{side}_axis_{PORT_FOR_FIELD[field]}", pin))
        m.submodules.core = Instance(f"dloco_{self.spec.role}", *ports)
        return m
