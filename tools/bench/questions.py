"""The slowest step of a question, beside the time between two decisions."""

import time

import numpy as np
from bench.decision import person
from bench.timing import print_head, print_row

from rolandic import Decoder, Model, Question, calibrate
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.simulation.subject import SimulatedSubject, cued_recording

QUESTIONS, REPEATS = 8, 3
CLASSES = ("left", "right", "feet", "rest")


def step_seconds(model: Model, count: int, wanted: int) -> list[float]:
    """How long each update takes while the simulated person answers."""
    subject, decoder = SimulatedSubject(person(8), take=1 + wanted), Decoder(model)
    options = [f"option {number}" for number in range(count)]
    question, decisions = Question(model, options), []
    while not question.done:
        subject.imagine(question.prompt[options[wanted % count]] if question.prompt else "rest")
        (decision,) = decoder.push(subject.read(decoder.samples_needed))
        decisions.append(decision)
        question.update(decision)
    # The least of several repeats, so that a step is not blamed for another program's turn on the processor.
    seconds = np.empty((REPEATS, len(decisions)))
    for repeat in range(REPEATS):
        question = Question(model, options)
        for step, decision in enumerate(decisions):
            start = time.perf_counter()
            question.update(decision)
            seconds[repeat, step] = time.perf_counter() - start
    return seconds.min(axis=0).tolist()


def main() -> None:
    model = calibrate([cued_recording(person(8), 12, CLASSES)]).model
    print_head("A question's update, four classes", "Steps", "Median, ms", "Slowest, ms", "Slowest / hop")
    for count in (2, 6, 32):
        seconds = np.concatenate([step_seconds(model, count, wanted) for wanted in range(QUESTIONS)])
        median, slowest = np.median(seconds), seconds.max()
        cells = f"{1000 * median:.2g}", f"{1000 * slowest:.2g}", f"{slowest * DECISIONS_PER_SECOND:.3f}"
        print_row(f"{count} options", len(seconds), *cells)
