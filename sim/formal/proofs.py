"""Which claims are proved about which cores."""

from dloco.hdl import Arch, Rom
from dloco.model import Code

from .prover import Claim, Proof

# For each scheme, a code whose run limit binds inside a codeword, and the smallest one worth
# having, for the proofs that grow fastest. One m is even, so that its disparity bound grows.
SMALL = ["3:1:I", "3:2:II-A", "4:2:II-B", "6:3:III", "5:3:IV", "4:2:none"]
TINY = ["2:1:I", "2:2:II-A", "2:1:II-B", "3:3:III", "2:3:IV", "2:1:none"]


def all_proofs() -> list[Proof]:
    proofs = []
    for arch in Arch:
        for small, tiny in zip(SMALL, TINY, strict=True):
            proofs += _about(Code.parse(small), Code.parse(tiny), arch)
        proofs.append(Proof(Claim.STREAM_RULES, (Code(),), arch))
    proofs.append(Proof(Claim.STREAM_RULES, tuple(map(Code.parse, TINY)), Arch.SERIAL))
    for code, rom in (Code(5, 3), Rom.CARDINALITY), (Code(4, 2, q=3), None):
        for claim in Claim.STRAND_LIMITS, Claim.ROUND_TRIP:
            proofs.append(Proof(claim, (code,), Arch.SERIAL, rom))
    return proofs


def quick_proofs() -> list[Proof]:
    """Every claim on both architectures, for scheme IV alone."""
    return [proof for arch in Arch for proof in _about(Code(3, 3), Code(1, 3), arch)]


def _about(small: Code, tiny: Code, arch: Arch) -> list[Proof]:
    proofs = [
        Proof(Claim.STREAM_RULES, (small,), arch),
        Proof(Claim.STRAND_LIMITS, (small,), arch),
        Proof(Claim.ROUND_TRIP, (small,), arch),
        Proof(Claim.ROUND_TRIP, (tiny,), arch, frames=2, pauses=True),
    ]
    if small.detects_single_substitution:
        proofs.append(Proof(Claim.SUBSTITUTION, (small,), arch))
    return proofs
