"""On its first run, the demo compiles the slowest kernels on another core, and later finds them in numba's cache."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def compiling_ahead() -> Iterator[None]:
    """The child's failure only costs time, since whatever is not cached is compiled when it is needed."""
    silent = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-m", __name__], stdin=silent, stdout=silent, stderr=silent) as child:
        try:
            yield
        finally:
            child.kill()


def compile_later_kernels() -> None:
    """In the order in which the demo will need them. It compiles the filters and the wavelets itself."""
    import numpy as np

    from rolandic.dsp.tangent import move_whiteners, tangent_vector

    identity = np.eye(2)[None].copy()
    move_whiteners(identity, tangent_vector(identity, identity))

    from rolandic.decoding.online.clench import ClenchDetector
    from rolandic.decoding.online.evidence import EvidenceAccumulator
    from rolandic.decoding.online.status import Status
    from rolandic.decoding.online.thresholds import Thresholds
    from rolandic.decoding.parts import CovarianceFeature, WindowInfo
    from rolandic.decoding.recipe import load_recipe
    from rolandic.dsp.window import slide_window

    info = WindowInfo(125.0, ("C3", "C4"), 250)
    for feature in load_recipe().features[-1:]:
        if isinstance(feature, CovarianceFeature):
            feature.extractor(info, {})(np.eye(2, info.samples))
    slide_window(np.eye(2), np.ones((1, 2)), np.eye(2), np.eye(2), 1.0, np.ones(2), np.eye(2))
    accumulator = EvidenceAccumulator(Thresholds(), 2)
    accumulator.update_all(np.zeros((1, 2)), np.array([Status.OK], dtype=np.int64), np.zeros(1))
    accumulator.update(np.zeros(2), Status.OK, 0.0)
    ClenchDetector(250.0, 2)


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(19)  # without a spare core, this would only hold up the demo
    compile_later_kernels()
