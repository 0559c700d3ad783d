"""Real interrupts, in a process of their own, since a crash would take pytest with it."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from abm import Transmission, simulate
from abm.meanfield import control
from abm.vaccination.inventory import dose_flows
from tests.abm.builders import network_of, policy, steady
from tests.abm.meanfield.control.cases import US

INTERRUPTS = 300


def interrupt_over_and_over():
    """A timer raises KeyboardInterrupt, as Ctrl-C does, at times spread over each kind of work."""
    network, rates = network_of(500), Transmission(community_rate=0.02)
    mixed = policy(no_show=0.1)
    works = (
        lambda: dose_flows(np.ones(20_000), rollout="release", interval=21),
        lambda: simulate(network.with_high_risk(0.1), rates, policy=mixed, supply=steady(0.01)),
        lambda: control.optimize(US),
    )
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for work in works:
        work()
        for delay in np.linspace(0.0005, 0.01, INTERRUPTS):
            try:
                signal.setitimer(signal.ITIMER_REAL, delay, 0.5)
                while True:
                    work()
            except KeyboardInterrupt:
                signal.setitimer(signal.ITIMER_REAL, 0)
                print("interrupted")


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a POSIX timer")
def test_an_interrupt_is_a_keyboard_interrupt_and_nothing_worse():
    script = "from tests.abm.test_interrupts import interrupt_over_and_over as run; run()"
    done = subprocess.run(
        [sys.executable, "-X", "faulthandler", "-c", script],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("interrupted") == 3 * INTERRUPTS
