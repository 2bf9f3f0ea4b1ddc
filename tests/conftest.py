import os
import signal
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_SEEDED = {
    "deadline": None,
    "derandomize": True,
    "database": None,
    "suppress_health_check": list(HealthCheck),
}
settings.register_profile("quick", max_examples=40, **_SEEDED)
settings.register_profile("thorough", max_examples=1000, **_SEEDED)
settings.load_profile(os.environ.get("CPMODELS_HYPOTHESIS", "quick"))


@pytest.fixture(scope="session")
def instances():
    """The folder of public benchmark instances."""
    folder = os.environ.get("CPMODELS_INSTANCES")
    if not folder:
        pytest.skip("CPMODELS_INSTANCES does not name the folder of benchmark instances")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def _hearing_ctrl_c():
    """A shell's background job ignores SIGINT. The tests of Ctrl-C would then wait for ever."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)
