"""Read pairs: finding each read's mate by name, and joining the two where they overlap."""

from .names import Mate, library_of, mates_in
from .pairing import Pairing

__all__ = ["Mate", "Pairing", "library_of", "mates_in"]
