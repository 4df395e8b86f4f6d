"""What to build: a core's codes and options, and the ports that follow from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from amaranth.lib.data import StructLayout

from dloco.model import Code, Flag, InputError

MAX_CODES = 16
ID_BITS = 4
# The longest codeword at which an encoder's and a decoder's contributions share an iCE40 UP5K.
LONGEST_FOR_CONTRIBUTIONS = 51
MAX_CONTRIBUTION_BITS = 10_000_000
BUS_WIDTHS = 8, 16, 32, 64, 128, 256, 512


class Role(StrEnum):
    ENCODER = "encoder"
    DECODER = "decoder"


class Arch(StrEnum):
    SERIAL = "serial"  # one symbol per clock
    PIPELINED = "pipelined"  # one frame per clock


class Rom(StrEnum):
    CARDINALITY = "cardinality"  # the paper's 3N(i)/4 alone; adders derive the rest
    CONTRIBUTION = "contribution"  # every contribution, worked out in advance
    NONE = "none"  # no table; adders follow the cardinalities' recurrence


class Depth(StrEnum):
    """How many registers a pipelined core has along its path."""

    SHALLOW = "shallow"  # the smallest
    NORMAL = "normal"
    DEEP = "deep"  # the fastest


class Target(StrEnum):
    FPGA = "fpga"  # tables are memories with initial values
    ASIC = "asic"  # tables are logic, and nothing has an initial value


@dataclass(frozen=True, init=False)
class CoreSpec:
    """One encoder or decoder. Options that make no core raise :class:`InputError`.

    Only a serial core takes several codes, q != 4, scheme V or a choice of ROM, and only a
    pipelined one a choice of ``depth``. ``rom`` defaults to contribution, or to cardinality in a
    serial core with codewords of over 51 symbols, or with more than 10 Mbit of contributions.
    ``bus`` is the width in bits of byte-wide ports to put round the core.
    """

    role: Role
    codes: tuple[Code, ...]
    arch: Arch
    rom: Rom
    depth: Depth
    target: Target
    bus: int | None

    def __init__(
        self,
        role: Role | str,
        codes: Code | Iterable[Code],
        arch: Arch | str = Arch.SERIAL,
        rom: Rom | str | None = None,
        *,
        depth: Depth | str | None = None,
        target: Target | str = Target.FPGA,
        bus: int | None = None,
    ) -> None:
        codes = (codes,) if isinstance(codes, Code) else tuple(codes)
        role, arch = _choose(Role, role), _choose(Arch, arch)
        if not 1 <= len(codes) <= MAX_CODES:
            raise InputError(f"a core holds 1 to {MAX_CODES} codes, not {len(codes)}")
        too_many = _contribution_bits(codes) > MAX_CONTRIBUTION_BITS
        if rom is None:
            long = too_many or any(code.m > LONGEST_FOR_CONTRIBUTIONS for code in codes)
            rom = Rom.CARDINALITY if long and arch is Arch.SERIAL else Rom.CONTRIBUTION
        rom = _choose(Rom, rom)
        if too_many and rom is Rom.CONTRIBUTION:
            raise InputError(
                f"the contribution ROM would be over {MAX_CONTRIBUTION_BITS:,} bits; "
                "use the cardinality ROM"
            )
        if len({code.q for code in codes}) > 1:
            raise InputError("the codes of one core must have the same q")
        depth = _choose(Depth, Depth.NORMAL if depth is None else depth)
        vars(self).update(role=role, codes=codes, arch=arch, rom=rom, depth=depth)
        vars(self).update(target=_choose(Target, target), bus=bus)
        if arch is Arch.PIPELINED:
            self._check_pipelined()
        elif depth is not Depth.NORMAL:
            raise InputError(
                f"a serial core has no choice of depth: {depth} is for --arch pipelined"
            )
        if bus is not None:
            self._check_bus()

    def _check_pipelined(self) -> None:
        code, *others = self.codes
        if others:
            raise InputError("a pipelined core holds one code; for several, use a serial one")
        if code.q != 4:
            raise InputError(f"a pipelined core needs q = 4; for {code.q}, use a serial one")
        if code.corrects:
            raise InputError(
                f"scheme {code.scheme} needs a serial core: a pipelined core's beat is one frame, "
                "which cannot hold a deletion or an insertion"
            )
        if self.rom is not Rom.CONTRIBUTION:
            choice = "going without a ROM" if self.rom is Rom.NONE else f"the {self.rom} ROM"
            raise InputError(
                f"a pipelined core has its contributions wired in; {choice} is for serial cores"
            )

    def _check_bus(self) -> None:
        if type(self.bus) is not int or self.bus not in BUS_WIDTHS:
            widths = ", ".join(map(str, BUS_WIDTHS))
            raise InputError(f"a bus has one of {widths} bits, not {self.bus!r}")
        if self.codes[0].q != 4:
            raise InputError(
                f"a bus carries A, C, G and T, so it needs q = 4, not {self.codes[0].q}"
            )

    def __str__(self) -> str:
        core = f"{self.arch} {self.role} for {' '.join(map(str, self.codes))}"
        return ", ".join([core, *self.options])

    @property
    def options(self) -> list[str]:
        """In words, what sets this core apart from others of its role, codes and architecture."""
        options = {
            "no ROM" if self.rom is Rom.NONE else f"{self.rom} ROM": self.arch is Arch.SERIAL,
            str(self.depth): self.depth is not Depth.NORMAL,
            "for an ASIC": self.target is Target.ASIC,
            f"{self.bus}-bit bus": self.bus is not None,
        }
        return [option for option, applies in options.items() if applies]

    @property
    def message_bits(self) -> int:
        """Data bits in a beat on the message side. Shorter messages are right-aligned."""
        return max(code.message_bits for code in self.codes)

    @property
    def symbols_per_beat(self) -> int:
        return 1 if self.arch is Arch.SERIAL else self.codes[0].frame_length

    @property
    def id_bits(self) -> int:
        """The width of a beat's ``id``: none in a core for one code."""
        return ID_BITS if len(self.codes) > 1 else 0

    @property
    def flag_bits(self) -> int:
        """The width of a decoder's ``flags``. With scheme V, their top bit says "corrected"."""
        return len(Flag) + any(code.corrects for code in self.codes)

    @property
    def input_layout(self) -> StructLayout:
        """The payload of the ``i`` stream: ``data``, ``last`` and ``id``."""
        return self._beat(messages=self.role is Role.ENCODER)

    @property
    def output_layout(self) -> StructLayout:
        """The payload of the ``o`` stream: ``data``, ``last``, ``id`` and a decoder's ``flags``."""
        if self.role is Role.ENCODER:
            return self._beat(messages=False)
        return self._beat(messages=True, flags=self.flag_bits)

    def _beat(self, *, messages: bool, **more: int) -> StructLayout:
        rest = {"last": 1, "id": self.id_bits, **more}
        if self.bus:
            return StructLayout({"data": self.bus, "keep": self.bus // 8, **rest})
        symbols = self.symbols_per_beat * self.codes[0].symbol_bits
        data = self.message_bits if messages else symbols
        return StructLayout({"data": data, **rest})


def _contribution_bits(codes: tuple[Code, ...]) -> int:
    """Roughly: a word for each position, symbol and run, in one table for each ℓ."""
    rows = sum(max(c.m for c in codes if c.ell == ell) for ell in {code.ell for code in codes})
    columns = max(code.q * (code.ell + 1) for code in codes)
    return rows * columns * max(code.index_bits for code in codes)


Option = TypeVar("Option", bound=StrEnum)


def _choose(options: type[Option], name: str) -> Option:
    if name not in list(options):
        kind = options.__name__.lower()
        raise InputError(f"unknown {kind} {name!r}: choose from {', '.join(options)}")
    return options(name)
