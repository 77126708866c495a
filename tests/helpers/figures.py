from rolandic.training.evaluate.figures import Figures

GOOD = {"usable": True, "accuracy": 0.9, "hit": 0.8, "wrong": 0.05, "false_per_minute": 0.5, "question_seconds": 12.0}


def figures_with(**changes):
    """The figures of a model that is good for everything, but for these changes."""
    return Figures(trials=40, accuracy_interval=(0.7, 1), chance=0.62, **GOOD | changes)
