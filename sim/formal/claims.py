"""What can be claimed about the cores, and the harness that states each claim."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from dloco import hdl
from dloco.hdl import Arch, CoreSpec, Depth, Role, Rom, Target
from dloco.hdl.pipelined.outlets import Reservoir
from dloco.hdl.pipelined.plan import PLANS
from dloco.model import Code, Scheme

from ..beats import data_bytes
from ..hdl_files import with_definitions
from .arithmetic import decoder_macros, rule_macros


class Claim(StrEnum):
    """What is claimed of both architectures."""

    STREAM_RULES = "stream rules"
    STRAND_LIMITS = "runs and disparity"
    ROUND_TRIP = "round trip"
    SUBSTITUTION = "substitution"


class SerialClaim(StrEnum):
    """What is claimed of serial cores alone."""

    ONE_EDIT = "one edit"
    ENCODER_STEPS = "encoder arithmetic"
    DECODER_STEPS = "decoder arithmetic"


# A claim's files: any that it shares with others, then its own, which is named after its top.
HARNESS: dict[Claim | SerialClaim, list[str]] = {
    Claim.STREAM_RULES: ["unbounded", "stream_rules"],
    Claim.STRAND_LIMITS: ["bounded", "strand_limits"],
    Claim.ROUND_TRIP: ["bounded", "round_trip"],
    Claim.SUBSTITUTION: ["bounded", "round_trip"],
    SerialClaim.ONE_EDIT: ["bounded", "one_edit"],
    SerialClaim.ENCODER_STEPS: ["unbounded", "rule", "encoder_steps"],
    SerialClaim.DECODER_STEPS: ["unbounded", "rule", "decoder_steps"],
}
ONLY_CORE: dict[Claim | SerialClaim, Role] = {
    SerialClaim.ENCODER_STEPS: Role.ENCODER,
    SerialClaim.DECODER_STEPS: Role.DECODER,
}


@dataclass(frozen=True)
class Proof:
    """A claim about an encoder and decoder. A bounded one is deep enough for ``frames`` frames."""

    claim: Claim | SerialClaim
    codes: tuple[Code, ...]
    arch: Arch
    rom: Rom | None = None
    frames: int = 3
    pauses: bool = False
    depth: Depth | None = None
    target: Target = Target.FPGA
    bus: int | None = None
    wrapper_only: bool = False  # the cores inside the bus wrappers may do anything

    def __str__(self) -> str:
        codes = " ".join(map(str, self.codes))
        return ", ".join([self.claim, self.arch, codes, *self.options])

    def spec(self, role: Role) -> CoreSpec:
        core = role, self.codes, self.arch, self.rom
        return CoreSpec(*core, depth=self.depth, target=self.target, bus=self.bus)

    @property
    def options(self) -> list[str]:
        """In words, how its cores differ from the default ones for their codes."""
        default = CoreSpec(Role.ENCODER, self.codes, self.arch).options
        own = [option for option in self.spec(Role.ENCODER).options if option not in default]
        return own + ["wrapper"] * self.wrapper_only

    @property
    def roles(self) -> list[Role]:
        return [ONLY_CORE[self.claim]] if self.claim in ONLY_CORE else list(Role)

    @property
    def left_out(self) -> list[str]:
        return [f"dloco_{role}.core/core" for role in Role if self.wrapper_only]

    @property
    def top(self) -> str:
        return HARNESS[self.claim][-1]

    @property
    def bounded(self) -> bool:
        return "bounded" in HARNESS[self.claim]

    @cached_property
    def clocks(self) -> int:
        """From power-up: the depth of a bounded proof, within which every cover must be reached."""
        latencies = [hdl.build_core(self.spec(role)).latency for role in self.roles]
        beats = self.codes[0].frame_length // self.spec(Role.ENCODER).symbols_per_beat
        if not self.bounded:
            return max(latencies) + 9
        if self.claim is Claim.STRAND_LIMITS:
            return latencies[0] + self.frames * beats + 5
        return sum(latencies) + (self.frames - 1) * beats + 6

    @property
    def induction_clocks(self) -> int:
        """How far an induction looks back. A stall takes a few clocks to stop a deep pipeline."""
        return 1 if self.claim in ONLY_CORE else 3 + Reservoir.IN_FLIGHT * self._has_reservoir

    @property
    def _has_reservoir(self) -> bool:
        """Whether the cores' ports are those of a FIFO."""
        return PLANS[self.spec(Role.ENCODER).depth].copies_stall and not self.bus

    def harness(self, cores: str) -> str:
        """The SystemVerilog that states the claim about the modules in ``cores``."""
        macros = self._macros()
        if self.claim in ONLY_CORE:
            macros |= rule_macros(self.codes[0])
        if self.claim is SerialClaim.DECODER_STEPS:
            macros |= decoder_macros(self.codes[0], cores)
        return with_definitions(macros, *(f"formal/{name}.sv" for name in HARNESS[self.claim]))

    def _macros(self) -> dict[str, int | str]:
        spec, code = self.spec(Role.ENCODER), self.codes[0]
        return {
            "MESSAGE_PORT": 8 * data_bytes(spec.input_layout),
            "MESSAGE_BITS": spec.message_bits,
            "SYMBOL_PORT": 8 * data_bytes(spec.output_layout),
            "SYMBOL_BITS": code.symbol_bits,
            "SYMBOLS_PER_BEAT": spec.symbols_per_beat,
            "BEATS_PER_FRAME": code.frame_length // spec.symbols_per_beat,
            "LANES": (self.bus or 8) // 8,
            "FLAG_BITS": self.spec(Role.DECODER).flag_bits,
            "M": code.m,
            "Q": code.q,
            "ELL": code.ell,
            "FIRST_BOUND": code.disparity_bound(1),
            "BOUND_STEP": code.disparity_bound(2) - code.disparity_bound(1),
            "CLOCKS": self.clocks,
            "FRAMES": self.frames,
            "PAUSES": int(self.pauses),
            "WRAPPER_ONLY": self.wrapper_only,
            "STRAND_FRAMES": min(self.frames, code.max_frames),
            "ID": bool(spec.id_bits),
            "BUS": bool(self.bus),
            "FIFO_WORDS": self._has_reservoir and Reservoir.WORDS,
            "BARE": code.scheme is Scheme.NONE,
            "SUBSTITUTION": self.claim is Claim.SUBSTITUTION,
        }
