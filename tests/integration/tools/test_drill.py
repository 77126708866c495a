"""The short form of the safety drill: each quick fault once in `hold`, and some in the other modes."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals, a pty and a shared monotonic clock")

# The drill itself demands 400 ms, and test_publisher checks the watchdog to the millisecond. Here, where the machine
# may be busy, the chair must stop before the shortest fault is over.
LIMIT_SECONDS = 1.0


def test_every_fault_stops_the_chair_and_decoding_resumes_unaided(tmp_path):
    from drill import faults
    from drill.person import TRAITS
    from drill.processes import calibrated

    model = calibrated(TRAITS, tmp_path)
    others = [("cruise", "source-frozen"), ("cruise", "ranges-lost"), ("scan", "nan"), ("scan", "clench")]
    held = [("hold", name) for name in faults.FAULTS if name not in ("clench", "endless-command")]
    # A rig mostly waits, so three of them share the faults.
    with ThreadPoolExecutor(3) as rigs:
        shares = (held[:5], held[5:12], [*others, *held[12:]])
        parts = rigs.map(lambda share: faults.run(tmp_path, model, share, repeats=1), shares)
        outcomes = [outcome for part in parts for outcome in part]
    assert len(outcomes) == 18
    assert [outcome for outcome in outcomes if not faults.passed(outcome, LIMIT_SECONDS)] == []
