"""Only a pool with parity needs the raptorq library, and it says so before any work."""

import subprocess
import sys

import pytest
from pools import ENGINE, random_file

from dloco.pool import Pool, recover

DATA = random_file(2000)
WITH_PARITY = list(Pool(DATA, ENGINE))


@pytest.fixture
def no_raptorq(monkeypatch):
    monkeypatch.setitem(sys.modules, "raptorq", None)


def test_importing_the_package_does_not_import_it():
    script = "import sys; sys.modules['raptorq'] = None; import dloco.pool"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_pool_without_parity_does_without_it(no_raptorq):
    assert recover(Pool(DATA, ENGINE, parity=0), ENGINE).data == DATA


def test_a_pool_with_parity_is_refused_before_it_is_written(no_raptorq):
    with pytest.raises(ModuleNotFoundError, match="raptorq"):
        Pool(DATA, ENGINE)
