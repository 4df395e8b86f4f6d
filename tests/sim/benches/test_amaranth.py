import pytest
from broken_cores import FAULTS, Broken

from dloco.hdl import CoreSpec
from dloco.model import Code
from dloco.sim import BenchError, check_in_amaranth, given_traffic, random_traffic

SPEC = CoreSpec("encoder", Code(3, 3))
TRAFFIC = random_traffic(SPEC, 40)


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        *FAULTS.items(),
        ("leaks tready", "an input reaches an output"),
        ("outlives a reset", "but the model has"),
    ],
)
def test_a_fault_is_named(fault, complaint):
    with pytest.raises(BenchError, match=complaint):
        check_in_amaranth(SPEC, TRAFFIC, resets=4, core=Broken(SPEC, fault))


def test_a_beat_too_many_is_seen():
    [strand] = given_traffic(SPEC, [[1]])
    with pytest.raises(BenchError, match="6 beats came out, not 5"):
        check_in_amaranth(SPEC, [strand._replace(expected=strand.expected[:-1])])


def test_only_a_reset_shows_state_that_outlives_one():
    timing = check_in_amaranth(SPEC, TRAFFIC, core=Broken(SPEC, "outlives a reset"))
    assert len(timing.outputs) == sum(len(expected) for _, expected in TRAFFIC)


def test_idle_clocks_are_counted():
    traffic = given_traffic(SPEC, [[1, 2], [3]])
    brisk = check_in_amaranth(SPEC, traffic, stalls=False)
    slow = check_in_amaranth(SPEC, traffic, stalls=False, core=Broken(SPEC, "dawdles"))
    assert len(brisk.inputs) == 3
    assert (brisk.idle_outputs, slow.idle_outputs) == (0, 3 * 6 - 1)
    assert brisk.latency == slow.latency == brisk.outputs[0] - brisk.inputs[0]
