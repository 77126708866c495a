"""Benchmarks, each beside its peer in one run. All EEG is synthetic. Close other programs first.

python tools/bench [PART...]
"""

import argparse
import importlib
import os
import platform
import sys
from pathlib import Path

PARTS = ("peers", "questions", "live", "outputs", "calibration", "scaling", "reading", "rest", "demo", "routine")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts or PARTS
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part '{unknown[0]}'")
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"  # before numpy's import
    sys.path[0] = str(Path(__file__).parents[1])
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts:
        importlib.import_module(f"bench.{part}").main()


if __name__ == "__main__":
    main()
