import os

from common import dloco

from dloco.sim.formal.claims import Claim, SerialClaim


def test_the_quick_proofs_hold(tmp_path):
    environment = {**os.environ, "DLOCO_BUILD": str(tmp_path / "a folder"), "PATH": os.defpath}
    result = dloco("formal", "--quick", env=environment)
    assert result.returncode == 0, result.stderr
    _, *rows, verdict = result.stdout.splitlines()
    assert verdict == f"PASS: {len(rows)} proofs"
    for claim in Claim:
        for arch in "serial", "pipelined":
            [row, *_] = [row for row in rows if row.startswith(claim) and arch in row]
            assert ("unbounded" in row) == (claim is Claim.STREAM_RULES)
            assert int(row.split()[-1]) >= 2
    for claim in SerialClaim:
        [row] = [row for row in rows if row.startswith(claim)]
        assert ("unbounded" in row) == (claim is not SerialClaim.ONE_EDIT)
        assert int(row.split()[-1]) >= 2
    assert not list((tmp_path / "a folder" / "formal").iterdir())
