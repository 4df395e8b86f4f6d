"""How much input is taken. Each limit is far above what a sequencing run brings."""

from dloco.model import InputError

MAX_LINE = 1 << 28  # bytes in a line, and bases in a read: a whole chromosome fits
MAX_DEPTH = 8  # archives and compressions, one inside another
MAX_FILES = 100_000  # in all folders and archives together
MAX_NAME = 1 << 20  # bytes of a tar member's name and attributes
MAX_WORKBOOK = 1 << 28  # bytes, packed or not


class LimitError(InputError):
    """The input is past a limit. Unlike damage, that is never tolerated."""
