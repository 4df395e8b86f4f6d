"""Running Yosys and nextpnr, and comparing their reports."""
