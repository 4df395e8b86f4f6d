"""The steps of ``dloco sim`` that send real data through the simulated hardware."""

from pathlib import Path

import numpy as np

from dloco.model import BatchEngine, Engine, Flag, InputError, rule, to_text
from dloco.pool import Pool, read_sequences, recover, write_sequences
from dloco.sim import BenchError
from dloco.support.files import whole_file

# A real file that is there however dloco was installed.
SAMPLE = Path(rule.__file__)


def send_file(engine: Engine, fasta: Path) -> str:
    """Store a file as a pool in ``fasta``, and read it back.

    The pool has no parity, which could hide a fault of the decoder, and which needs raptorq.
    """
    data = SAMPLE.read_bytes()
    try:
        pool = Pool(data, engine, parity=0)
    except InputError as reason:
        return f"not sent: {reason}"
    oligos = list(pool)
    if oligos != list(Pool(data, BatchEngine(engine.code), parity=0)):
        raise BenchError(f"the hardware's pool for {SAMPLE.name} is not the model's")
    with whole_file(fasta) as file:
        write_sequences(file, oligos)
    with fasta.open("rb") as file:
        recovery = recover(read_sequences(file), engine)
    if recovery.data != data or recovery.found != recovery.written:
        raise BenchError(f"the hardware did not read {fasta} back whole")
    return (
        f"{SAMPLE.name}, {len(data):,} bytes, to {len(pool)} oligos of {pool.oligo_length} bases "
        f"in {fasta.name} and back"
    )


def show_substitutions(engine: Engine, seed: int) -> str:
    """Try every single substitution in a short strand, and show one that is flagged."""
    code = engine.code
    shape = 1, min(3, code.max_frames), code.message_bits
    [strand] = engine.encode(np.random.default_rng(seed).integers(2, size=shape, dtype=np.uint8))
    changes = [(at, new) for at, old in enumerate(strand) for new in range(code.q) if new != old]
    damaged = np.tile(strand, (len(changes), 1))
    for row, (place, symbol) in zip(damaged, changes, strict=True):
        row[place] = symbol
    flags = engine.decode(damaged).flags
    if not np.array_equal(flags, BatchEngine(code).decode(damaged).flags):
        raise BenchError("the hardware and the model flag different substitutions")

    length = code.frame_length
    caught = [n for n, (place, _) in enumerate(changes) if flags[n, place // length]]
    lines = [f"{len(caught)} of {len(changes)} flag their frame, as in the model"]
    if caught:
        shown = caught[len(caught) // 2]
        frame, column = divmod(changes[shown][0], length)
        symbols = slice(frame * length, (frame + 1) * length)
        causes = Flag(int(flags[shown, frame])) & ~Flag.ANY
        lines += [
            f"written  {to_text(strand[symbols], code.q)}",
            f"read     {to_text(damaged[shown, symbols], code.q)}",
            f"         {' ' * column}^ flagged: {', '.join(str(c.name).lower() for c in causes)}",
        ]
    return "\n    ".join(lines)
