"""Files to oligo pools, and reads back to files, on any engine."""

from .decode import Recovery, recover
from .encode import Pool
from .noise import Noise, SimulatedReads
from .primers import Primers
from .reads import read_sequences
from .write import write_sequences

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
