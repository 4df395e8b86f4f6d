"""False claims must fail. tests/cli/commands/test_formal.py proves the true ones."""

import pytest
from broken_cores import broken_verilog

from dloco.hdl import Arch, CoreSpec, Role, verilog
from dloco.model import Code, Scheme
from dloco.sim.formal.proofs import all_proofs
from dloco.sim.formal.prover import Claim, Proof, ProofError, prove

CODE = Code(3, 1, "I")


@pytest.fixture(autouse=True)
def own_build_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DLOCO_BUILD", str(tmp_path / "a folder"))


@pytest.mark.parametrize(
    ("claim", "role", "fault", "cause"),
    [
        (Claim.STREAM_RULES, Role.DECODER, "withdraws", "valid_holds"),
        (Claim.STREAM_RULES, Role.ENCODER, "waits for ready", "cover .* is not reached"),
        (Claim.ROUND_TRIP, Role.DECODER, "flips a bit", "same_message fails"),
        (Claim.ROUND_TRIP, Role.ENCODER, "needs its power-up value", "same_message fails"),
        (Claim.ROUND_TRIP, Role.DECODER, "hangs", "cover later_frame is not reached"),
    ],
)
def test_a_broken_core_is_not_proved(claim, role, fault, cause):
    proof = Proof(claim, (CODE,), Arch.SERIAL)
    with pytest.raises(ProofError, match=cause):
        prove(proof, {role: broken_verilog(proof.spec(role), fault)})


@pytest.mark.parametrize(
    ("impostor", "cause"),
    [(Code(3, 2, "I"), "run_limit"), (Code(3, 1, "I", balanced=False), "disparity_bound")],
)
def test_an_encoder_for_a_looser_code_breaks_the_limits(impostor, cause, tmp_path):
    proof = Proof(Claim.STRAND_LIMITS, (CODE,), Arch.SERIAL)
    with pytest.raises(ProofError, match=f"{cause} fails"):
        prove(proof, {Role.ENCODER: verilog(CoreSpec("encoder", impostor))})
    assert list(tmp_path.rglob("trace.vcd"))


def test_the_solver_finds_a_substitution_that_scheme_ii_a_misses():
    proof = Proof(Claim.SUBSTITUTION, (Code(3, 2, "II-A"),), Arch.SERIAL)
    with pytest.raises(ProofError, match="flagged fails"):
        prove(proof)


def test_the_full_list_covers_every_scheme_on_both_architectures():
    proved = {(p.claim, p.arch, p.codes[0].scheme) for p in all_proofs()}
    assert proved == {
        (claim, arch, scheme)
        for claim in Claim
        for arch in Arch
        for scheme in (Scheme if claim is not Claim.SUBSTITUTION else [Scheme.III, Scheme.IV])
    }
