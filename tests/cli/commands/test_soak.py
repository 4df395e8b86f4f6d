import os
import signal
import subprocess
import sys
import time

import pytest
from common import dloco

SEVERAL = ["--code", "5:3:IV", "4:2:II-A", "3:1:none"]


def test_a_short_soak_of_several_codes():
    result = dloco("soak", *SEVERAL, "--frames", 20_000)
    assert result.returncode == 0, result.stderr
    _, encoder, decoder, verdict = result.stdout.splitlines()
    assert encoder.startswith("serial encoder") and verdict.startswith("PASS")
    frames, *others = (int(count.replace(",", "")) for count in decoder.split()[2:])
    assert frames >= 20_000 and all(others)


def test_a_short_soak_of_scheme_v_with_no_rom_for_an_asic():
    options = "--code 7:2:V 5:3:IV --rom none --target asic --frames 20000"
    result = dloco("soak", *options.split())
    assert result.returncode == 0, result.stderr
    heading, _, decoder, _ = result.stdout.splitlines()
    assert "corrected frames" in heading and "0" not in decoder.split()


@pytest.mark.parametrize("send", [os.killpg, os.kill], ids=["Ctrl-C", "to the parent alone"])
def test_an_interrupt_ends_every_worker_quietly(send):
    command = [sys.executable, "-m", "dloco.cli", "soak", "--arch", "serial", *SEVERAL]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0) as process:
        assert process.stderr.readline().startswith("soaking")
        time.sleep(3)
        send(process.pid, signal.SIGINT)
        # The pipe closes only when the workers, which share it, are gone too.
        assert process.communicate(timeout=120)[1] == "dloco: interrupted\n"
    assert process.returncode == 130
