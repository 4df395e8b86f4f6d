"""Files to oligo pools, and reads back to files, on any engine."""

from .decode import Recovery, recover
from .encode import Pool
from .files import read_sequences
from .files.write import write_sequences
from .format.primers import Primers
from .noise import Noise, SimulatedReads

__all__ = [
    "Noise",
    "Pool",
    "Primers",
    "Recovery",
    "SimulatedReads",
    "read_sequences",
    "recover",
    "write_sequences",
]
