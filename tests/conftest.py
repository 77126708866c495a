import os
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def shared_eeg():
    """Real recordings, which are not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "eeg"
    if not folder.is_dir():
        pytest.skip("needs ../shared/eeg")
    return folder
