"""A core as Verilog, with its AXI4-Stream ports, datasheet and FuseSoC description."""
