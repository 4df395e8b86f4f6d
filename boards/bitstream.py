"""From a design to a bitstream that meets timing, or to advice on why there is none."""

import fcntl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from dloco.hdl import Arch, CoreSpec, verilog
from dloco.model import ToolError
from dloco.synth import (
    DoesNotFitError,
    Layout,
    Measurement,
    Part,
    Primitives,
    Source,
    measure,
    prepare_tools,
    run_nextpnr,
    run_tool,
    synthesize,
)

from .board import Board
from .design import Design
from .gateware.pins import Pins

TOP = "dloco"
LAYOUT = "layout.txt"
PACKED = "packed.part"
SEEDS = 4
NEAR_MISS = 0.93

Notify = Callable[[str], object]


@dataclass(frozen=True)
class Bitstream:
    """A finished build. ``encoder`` and ``decoder`` are the cores synthesized on their own."""

    path: Path
    board: Board
    design: Design
    clock_mhz: float
    fmax: float
    primitives: Primitives
    layout: Layout
    encoder: Measurement
    decoder: Measurement


def build_bitstream(board: Board, design: Design, notify: Notify = lambda _: None) -> Bitstream:
    """Build ``board.bitstream``. If this fails or is stopped, there is no such file.

    A design that does not fit or misses timing raises ``ToolError``, saying what to change.
    """
    part, family, target = board.part, board.family, board.bitstream
    folder = target.parent
    packer, *packer_options = family.packer
    pin_file = f"{TOP}.{family.pin_format}"

    with _only_builder(folder, notify):
        target.unlink(missing_ok=True)
        prepare_tools(["yosys", part.nextpnr, packer], notify)

        notify(f"synthesizing {design}")
        platform = board.platform()
        clock_mhz = platform.default_clk_frequency / 1e6
        files = platform.prepare(Pins(board, design), TOP).files
        for name in f"{TOP}.il", pin_file:
            (folder / name).write_text(files[name], encoding="utf-8")
        synthesis = synthesize(folder, [f"{TOP}.il"], TOP, part)

        options = [f"--{family.pin_format}", pin_file, family.layout_option, LAYOUT]
        try:
            layout = _place(folder, part, options, clock_mhz, notify)
        except DoesNotFitError as error:
            raise DoesNotFitError(f"the design {error}. Try {_lighter(board, design)}.") from error
        fmax = layout.fmax or 0
        if fmax < clock_mhz:
            raise ToolError(
                f"the design misses timing: it reaches {fmax:.2f} MHz, and the board's clock is "
                f"{clock_mhz:g} MHz. Try {_lighter(board, design)}. "
                f"The slowest path is in {layout.log}"
            )

        notify("measuring each core on its own")
        encoder, decoder = _alone(design.encoder, board), _alone(design.decoder, board)
        try:
            run_tool(packer, [*packer_options, LAYOUT, PACKED], folder)
            (folder / PACKED).replace(target)
        finally:
            (folder / PACKED).unlink(missing_ok=True)
    return Bitstream(
        target, board, design, clock_mhz, fmax, synthesis.primitives, layout, encoder, decoder
    )


@contextmanager
def _only_builder(folder: Path, notify: Notify) -> Iterator[None]:
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            notify(f"waiting for another build in {folder}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _place(
    folder: Path, part: Part, options: list[str], clock_mhz: float, notify: Notify
) -> Layout:
    """Placement is partly luck, so a near miss gets more tries."""
    for seed in range(1, SEEDS + 1):
        notify(f"placing and routing for the {part.title}, with seed {seed}")
        layout = run_nextpnr(folder, part, [*options, f"--freq={clock_mhz}", f"--seed={seed}"])
        if not NEAR_MISS <= (layout.fmax or 0) / clock_mhz < 1:
            break
    return layout


def _alone(spec: CoreSpec, board: Board) -> Measurement:
    return measure(Source(verilog(spec), f"dloco_{spec.role}"), board.part)


def _lighter(board: Board, design: Design) -> str:
    """The changes that would make this design smaller, or give it more room and speed."""
    longest = max(code.m for code in design.codes)
    best_rom = replace(design, rom=None).rom
    changes = {
        "--arch serial": design.arch is Arch.PIPELINED,
        f"--rom {best_rom}": design.rom is not best_rom,
        "fewer codes": len(design.codes) > 1,
        "a larger FPGA (--board ulx3s)": board.part.family == "ice40",
    }
    others = [change for change, applies in changes.items() if applies]
    return ", or ".join([f"an m below {longest}", *others])
