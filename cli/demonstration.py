"""The steps of ``dloco sim`` that send real data through the simulated hardware."""

from itertools import product
from pathlib import Path

import numpy as np

from dloco.model import BatchEngine, Code, Engine, Flag, InputError, rule, to_text
from dloco.model.engine import Bits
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


def show_flags(engine: Engine, seed: int) -> str:
    """Try every single substitution in a short strand, and show one that is flagged."""
    code = engine.code
    [strand] = engine.encode(_messages(code, seed))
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


def show_corrections(engine: Engine, seed: int) -> str:
    """Try every single edit in the middle frame of a strand, and show a deletion being mended."""
    code, messages = engine.code, _messages(engine.code, seed)
    [strand] = engine.encode(messages)
    frame = range(code.frame_length, 2 * code.frame_length)
    reads = [np.delete(strand, place) for place in frame]
    for place, base in product(frame, range(4)):
        reads.append(np.insert(strand, place, base))
        if base != strand[place]:
            reads.append(np.insert(np.delete(strand, place), place, base))
    decoded = engine.decode(reads)
    if decoded.flags.any() or (decoded.counts != 3).any() or (decoded.bits != messages).any():
        raise BenchError("the hardware did not correct a single edit")

    column = code.m // 2
    [mended] = engine.encode(decoded.bits[None, column])
    written, again = (to_text(symbols[frame]) for symbols in (strand, mended))
    lines = [
        f"all {len(reads)} single edits of a frame give back its message, and the next frame's",
        f"written  {written}",
        f"read     {written[:column]} {written[column + 1 :]}",
        f"         {' ' * column}^ deleted; tuser is {decoded.status[column, 1]:06b}",
        f"mended   {again}",
    ]
    return "\n    ".join(lines)


def _messages(code: Code, seed: int) -> Bits:
    """Those of one short strand."""
    shape = 1, min(3, code.max_frames), code.message_bits
    return np.random.default_rng(seed).integers(2, size=shape, dtype=np.uint8)
