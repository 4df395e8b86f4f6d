from dloco.cli import main
from dloco.model.files import build_dir
from dloco.sim import mutation
from dloco.sim.mutation import Verdict

ARGUMENTS = ["mutate", "-m", "3", "--arch", "serial", "--faults", "6"]


def verdicts():
    _, *lines = (build_dir("mutate") / "mutants.tsv").read_text().splitlines()
    return [line.split("\t")[1] for line in lines]


def test_the_benches_and_the_equivalence_check_agree(monkeypatch, capsys):
    monkeypatch.setattr(mutation, "LONG_FRAMES", 5_000)
    assert main(ARGUMENTS) == 0
    caught = [verdict in (Verdict.CAUGHT_EARLY, Verdict.CAUGHT_LATE) for verdict in verdicts()]
    assert f"PASS: caught {sum(caught)} of the {sum(caught)} faults" in capsys.readouterr().out
    assert any(caught)

    # With benches that see nothing, the equivalence check must find the same faults harmful.
    monkeypatch.setattr(mutation._Bench, "judge", lambda bench, mutant: None)
    assert main(ARGUMENTS) == 1
    assert verdicts() == [Verdict.MISSED if was else Verdict.EQUIVALENT for was in caught]
    assert f"caught 0 of the {sum(caught)} faults" in capsys.readouterr().err
