"""Sequences in and out of files, archives and folders."""

from .delivery import Delivery, read_sequences
from .reads import Reads
from .write import write_sequences

__all__ = ["Delivery", "Reads", "read_sequences", "write_sequences"]
