"""How cost grows with channels, rate and trials, and what each method's decision costs."""

import time

import numpy as np
from bench.decision import decisions, model_for, person
from bench.timing import in_turns, print_head, print_row, spread

from rolandic.simulation.subject import cued_recording
from rolandic.training.calibrate import calibrate
from rolandic.training.compare.comparison import load_recipes

RATES = (250, 1000, 2000)


def _calibration_seconds(channels: int, trials: int) -> float:
    recording, start = cued_recording(person(channels), trials // 3), time.perf_counter()
    calibrate([recording])
    return time.perf_counter() - start


def main() -> None:
    print_head("Channels", *(f"Decision at {rate} Hz, ms" for rate in RATES))
    for channels in (8, 32, 128):
        times = in_turns([decisions(model_for(channels, rate, trials=5)) for rate in RATES], 11)
        print_row(channels, *map(spread, times))
    print_head("Method", "Decision at 8 channels, ms")
    names = [recipe.name for recipe in load_recipes()]
    for name, times in zip(
        names, in_turns([decisions(model_for(8, 250, name, 33)) for name in names], 11), strict=True
    ):
        print_row(f"`{name}`", spread(times))
    print_head("Calibration in one process", "Seconds")
    for channels, trials in ((8, 30), (8, 300), (64, 90)):
        seconds = np.median([_calibration_seconds(channels, trials) for _ in range(3)])
        print_row(f"{trials} trials, {channels} channels", f"{seconds:.1f}")
