"""One file for each board: it has the board's name, and defines ``BOARD``."""
