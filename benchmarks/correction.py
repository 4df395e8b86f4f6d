"""Measure schemes IV and V on a channel with indels, for the tables of docs/correction.md.

The frames of the first table go through the exported Verilog, in Verilator.
"""

import argparse
import platform
import time
from dataclasses import astuple

import numpy as np

from dloco.model import BatchEngine, Code
from dloco.model.analysis.edits import PAPER_RATES, Edit, apply_edits
from dloco.model.analysis.outcomes import measure_outcomes, usual_frames
from dloco.sim import RtlEngine

CODES = [Code.parse(name) for name in ("21:3:IV", "47:3:IV", "63:3:V", "47:3:V", "35:3:V")]
MAIN = Code(47, 3, "V")
TIMED_FRAMES = 200_000
ROUNDS = 7


def print_table(heading, rows):
    print(f"| {' | '.join(heading)} |\n|{'---|' * len(heading)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def outcome_row(engine, trials):
    code, frames = engine.code, usual_frames(engine.code)
    right, flagged, wrong, _, whole = measure_outcomes(engine, PAPER_RATES, frames, trials)
    shares = f"{right.value:.2%}", f"{flagged.value:.2%}"
    doubt = f"{wrong.value:.3%} ({wrong.low:.3%} to {wrong.high:.3%})"
    return code, f"{float(code.rate):.3f}", frames, *shares, doubt, f"{whole.value:.1%}"


def fates(counts, strands):
    """Frames right and flagged, where those of a strand have so many edits in the paper's mix."""
    rng, engine = np.random.default_rng(counts), BatchEngine(MAIN)
    bits = rng.integers(0, 2, (strands, len(counts), MAIN.message_bits), np.uint8)
    mix = np.array(astuple(PAPER_RATES)) / PAPER_RATES.total
    edits = np.zeros((strands, len(counts), MAIN.frame_length), np.uint8)
    for frame, count in enumerate(counts):
        edits[:, frame, :count] = rng.choice(list(Edit)[1:], (strands, count), p=mix)
    reads = apply_edits(engine.encode(bits), rng.permuted(edits, axis=2).reshape(strands, -1), rng)
    decoded, flags = engine.decode(*reads).resized(len(counts))
    return (flags == 0) & (decoded == bits).all(axis=2), flags > 0


def several_edits_row(count, trials):
    right, flagged = fates([count, 0, 0], trials)
    shares = right[:, 0], flagged[:, 0], ~(right | flagged)[:, 0], right[:, 1]
    return count, *(f"{share.mean():.2%}" for share in shares)


def speed_row(code):
    rng, engine, frames = np.random.default_rng(0), BatchEngine(code), usual_frames(code)
    bits = rng.integers(0, 2, (TIMED_FRAMES // frames, frames, code.message_bits), np.uint8)
    sent = engine.encode(bits)
    reads = apply_edits(sent, PAPER_RATES.draw(rng, sent.shape), rng)

    def speed(work, *arguments):
        seconds = []
        for _ in range(ROUNDS):
            start = time.process_time()
            work(*arguments)
            seconds.append(time.process_time() - start)
        return f"{bits.size / min(seconds) / 1e6:.0f}"

    return (
        code,
        speed(engine.encode, bits),
        speed(engine.decode, sent),
        speed(engine.decode, *reads),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400_000, help="frames for each row")
    parser.add_argument("--model", action="store_true", help="use the model, not the Verilog")
    args = parser.parse_args()

    engine = BatchEngine if args.model else RtlEngine
    heading = "code", "bits per base", "frames", "right", "flagged", "wrong (95% interval)"
    rows = (outcome_row(engine(code), args.trials) for code in CODES)
    print_table([*heading, "strands whole"], rows)

    heading = "edits in the frame", "right", "flagged", "wrong", "next frame right"
    print_table(heading, (several_edits_row(count, args.trials // 4) for count in range(1, 6)))
    right, _ = fates([1, 1, 1, 1], args.trials // 4)
    print(f"With one edit in each of four frames, {right.mean():.1%} of frames are right.\n")

    print(f"Mbit/s of BatchEngine on one {platform.machine()} core, with NumPy {np.__version__}\n")
    heading = "code", "encode", "decode clean strands", "decode damaged reads"
    print_table(heading, map(speed_row, [Code(), Code(47), MAIN]))


if __name__ == "__main__":
    main()
