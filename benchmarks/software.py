"""Time the software and print the tables of docs/files.md. `make bench` runs this."""

import argparse
import filecmp
import os
import platform
import random
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from dloco.model import BatchEngine, Code
from dloco.support.files import build_dir

MB = 1_000_000
ROUNDS = 15
FRAMES = 100_000  # the peer keeps its codewords on the stack, which many more would overflow
PEER_BITS = 41  # the most that 21 bases hold with no run over 3
# A child's peak memory starts at its parent's, so a small process must be the parent.
METER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print("", usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(bool(status))
"""


def print_table(title, heading, rows):
    print(f"{title}\n\n| {' | '.join(heading)} |\n|{'---|' * len(heading)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def run(*command):
    """A command's output, CPU seconds and peak megabytes."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    result = subprocess.run([sys.executable, "-c", METER, *map(str, command)], **pipes)
    if result.returncode:
        sys.exit(f"{command[0]} failed:\n{result.stdout}")
    output, seconds, memory = result.stdout.rsplit(" ", 2)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return output, float(seconds), int(memory) * bytes_per_unit / MB


def run_dloco(*arguments):
    return run(sys.executable, "-m", "dloco.cli", *arguments, "--force")[1:]


def peer_speeds(peer):
    """Mbit/s each way. The peer reads the wall clock, so its waits for a core are taken out."""
    start = time.perf_counter()
    report, cpu_seconds, _ = run(peer.resolve(), 3, 21, PEER_BITS, FRAMES)
    busy = cpu_seconds / (time.perf_counter() - start)
    times = re.findall(r"(?:En|De)coding time: (\d+) milliseconds", report)
    if len(times) != 2 or "ERROR" in report:
        sys.exit(f"the peer did not report its two times:\n{report}")
    return [FRAMES * PEER_BITS / (int(milliseconds) * busy) / 1000 for milliseconds in times]


def frame_speeds(code):
    """Mbit/s each way, on strands of ten frames."""
    engine = BatchEngine(code)
    shape = FRAMES * 21 // code.m // 10, 10, code.message_bits
    bits = np.random.default_rng(0).integers(0, 2, shape, np.uint8)
    engine.encode(bits[:1])  # fills the tables, which the peer does not time either
    start = time.process_time()
    symbols = engine.encode(bits)
    middle = time.process_time()
    decoded = engine.decode(symbols)
    end = time.process_time()
    assert np.array_equal(decoded.bits, bits)
    return [bits.size / seconds / MB for seconds in (middle - start, end - middle)]


def command_rows(folder, sizes, peer_encodes):
    original, pool, copy = (folder / name for name in ("in", "p.fasta", "out"))

    def row(label, size, *arguments, peer=None):
        seconds, memory = run_dloco(*arguments)
        assert arguments[0] == "encode" or filecmp.cmp(original, copy, shallow=False)
        speed = 8 * size / seconds
        speeds = f"{speed:.1f}" + (f" ({speed / peer:.1f}× the peer)" if peer else "")
        return label, f"{size} MB", f"{seconds:.1f}", speeds, f"{memory:.0f}"

    for size in sizes:
        with original.open("wb") as file:
            file.writelines(random.Random(seed).randbytes(MB) for seed in range(size))
        peer = peer_encodes if size == 20 else None
        yield row("`dloco encode`", size, "encode", original, "-o", pool, peer=peer)
        yield row("`dloco decode`, clean pool", size, "decode", pool, "-o", copy)


def measure_speed(peer, sizes):
    codes = Code(), Code(33, 2), Code(99), Code(256)
    # Taking turns keeps other load from favouring either side.
    rounds = [
        [*map(frame_speeds, codes), *([peer_speeds(peer)] if peer else [])] for _ in range(ROUNDS)
    ]
    typical = np.median(rounds, axis=0)
    rows = [
        (f"`BatchEngine`, {code}", *(f"{speed:.0f}" for speed in speeds))
        for code, speeds in zip(codes, typical, strict=False)
    ]
    if peer:
        rows.append(("the peer, 21 bases, runs of 3", *(f"{speed:.0f}" for speed in typical[-1])))
        rows.append(
            (f"{Code()} over the peer", *(f"{ratio:.1f}×" for ratio in typical[0] / typical[-1]))
        )
    title = f"Whole frames in CPU time, the median of {ROUNDS} rounds:"
    print_table(title, ["codec", "encode, Mbit/s", "decode, Mbit/s"], rows)

    with tempfile.TemporaryDirectory(dir=build_dir("bench")) as folder:
        rows = command_rows(Path(folder), sizes, typical[-1][0] if peer else None)
        heading = ["command", "file", "CPU seconds", "Mbit/s", "peak memory, MB"]
        print_table("Whole commands, start-up included:", heading, rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peer", type=Path, help="a binary of microsoft/DNABoundedHomopolymerEncoding"
    )
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[1, 20, 100], metavar="MB", help="file sizes"
    )
    args = parser.parse_args()
    if args.peer and not (args.peer.is_file() and os.access(args.peer, os.X_OK)):
        parser.error(f"{args.peer} is not a program")
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    print(f"{platform.machine()}, {versions}, load average {os.getloadavg()[0]:.1f}\n")
    measure_speed(args.peer, args.sizes)


if __name__ == "__main__":
    main()
