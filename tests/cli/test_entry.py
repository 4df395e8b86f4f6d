"""What stops a command becomes a message and an exit code."""

from dloco.cli import main


def test_running_out_of_memory_is_a_message(monkeypatch, capsys):
    monkeypatch.setattr("dloco.cli.commands.info.run", lambda args: bytearray(2**62))
    assert main(["info"]) == 1
    assert capsys.readouterr().err == "dloco: out of memory\n"
