"""Finding a pool's code and strand length from its reads, when the note with them is lost."""

from .fallback import with_lost_options
from .stated import Stated

__all__ = ["Stated", "with_lost_options"]
