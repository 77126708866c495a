"""False commands of simulated people who rest for minutes, on the day of calibration and on two others."""

from dataclasses import replace

from bench.timing import print_head, print_row

from rolandic.decoding.online.decoder import Decoder
from rolandic.simulation.subject import SimulatedSubject, Traits, act_out, cued_recording
from rolandic.training.calibrate import calibrate

MINUTES, DIFFICULTIES = 6, (0.3, 0.4, 0.5, 0.6)


def main() -> None:
    print_head("Difficulty", "False a minute by `calibrate` (95% interval)", "Same day", "Day 1", "Day 2")
    for seed, difficulty in enumerate(DIFFICULTIES):
        traits = Traits(seed=seed, difficulty=difficulty)
        model = calibrate([cued_recording(traits, 20)]).model
        rests = [
            act_out(SimulatedSubject(replace(traits, day=day), take=1), [(None, 60 * MINUTES)]) for day in range(3)
        ]
        rates = [Decoder(model).push(rest.signal, rest.times)[-1].command_id / MINUTES for rest in rests]
        told = "{:.1f} ({:.1f}-{:.1f})".format(
            model.validation["false_per_minute"], *model.validation["false_interval"]
        )
        print_row(difficulty, told, *(f"{rate:.1f}" for rate in rates))
