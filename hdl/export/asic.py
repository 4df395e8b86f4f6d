"""Verilog that depends on no power-up value, since a chip has none.

This works on the text, because the Yosys that comes with Amaranth cannot map a memory to logic.
"""

import re

_MEMORY = re.compile(
    r"(?m)(?:^  \(\*.*\*\)\n)*"
    r"^  reg \[(?P<top_bit>\d+):0\] (?P<name>\S+ ?) \[\d+:0\];\n"
    r"(?P<contents>  initial begin\n(?:    .*\n)*  end\n)"
)


def for_asic(verilog: str) -> str:
    """The same design with each ROM as logic, and nothing else given a value at power-up."""
    return "".join(map(_with_roms_as_logic, _modules(without_initial_values(verilog))))


def without_initial_values(verilog: str) -> str:
    """The same design, with no register or RAM given a value at power-up. ROMs keep theirs."""
    modules = []
    for module in _modules(verilog):
        module = re.sub(r"(?m)^ *initial [^=;\n]* = [^;]*;\n", "", module)
        for ram in set(re.findall(r"(?m)^ *(\S+ ?)\[.*\] <= ", module)):
            module = re.sub(
                rf"(?m)^ *initial begin\n( *{re.escape(ram)}\[.*\n)+ *end\n", "", module
            )
        modules.append(module)
    return "".join(modules)


def _modules(verilog: str) -> list[str]:
    return re.split(r"(?m)^(?=module )", verilog)


def _with_roms_as_logic(module: str) -> str:
    for rom in _MEMORY.finditer(module):
        name = rom["name"]
        words = re.findall(r" = (.*);", rom["contents"])
        address_bits = max(1, (len(words) - 1).bit_length())
        function = [
            f"function [{rom['top_bit']}:0] {name}(input [{address_bits - 1}:0] _address_);",
            "  case (_address_)",
            *(f"    {address_bits}'d{n}: {name} = {word};" for n, word in enumerate(words)),
            f"    default: {name} = 0;",
            "  endcase",
            "endfunction",
        ]
        module = module.replace(rom[0], "".join(f"  {line}\n" for line in function))
        module = re.sub(rf"(?<== )({re.escape(name)})\[(.*)\];", r"\1(\2);", module)
    return module
