"""The board's side of the link: everything between the UART's pins and the cores.

The line brings a bit every dozen clocks at most, so all of it works one bit per clock. That keeps
it small, and lets one design carry words of any width.
"""
