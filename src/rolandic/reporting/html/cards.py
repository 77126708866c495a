"""The report's charts, each with the question that it answers and how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from rolandic.channels.labels import short_list
from rolandic.channels.positions import position
from rolandic.dsp.arrays import Floats
from rolandic.reporting.html import score_charts, signal_charts
from rolandic.reporting.html.drawing import svg_data_uri
from rolandic.reporting.html.rhythms import measure_rhythms
from rolandic.training.compare.summary import ComparisonSummary
from rolandic.training.data.cued_recordings import CuedRecordings
from rolandic.training.evaluate.results import MethodFigures
from rolandic.training.evaluate.validation import Validation

_NOTABLE_SEPARATION = 0.08  # of an electrode's variance; less is not worth a carer's attention
_TRENDS = {"person": "Does it work for each person?", "day": "Is it improving from day to day?"}


@dataclass(frozen=True)
class Card:
    """A chart with its title and explanation. `image` is a data URI, or None if there is nothing to draw."""

    key: str
    title: str
    text: str
    image: str | None


def _card(key: str, title: str, text: str, figure: Figure | None) -> Card:
    return Card(key, title, text, svg_data_uri(figure) if figure else None)


def result_cards(repeats: Sequence[Validation], figures: MethodFigures, false_per_minute: float) -> list[Card]:
    """The cards of held-out results: confusion, time course, thresholds and trends."""
    at_rest = figures.false_per_minute is not None
    cost = "more wrong ones. With no rest to test on, a cautious setting was chosen"
    if at_rest:
        cost = "more commands while the user rests. The setting was chosen to stay within the limit"
    return [
        _card(
            "confusion",
            "Which movements get mixed up?",
            "Each row is a movement that was asked for. Dark squares from top left to bottom right are good.",
            score_charts.confusion(figures, repeats[0].cued.compared_classes),
        ),
        _card(
            "time",
            "How soon after the cue is it right?",
            "The line should climb out of the grey within about two seconds, and stay up while the user imagines.",
            score_charts.time_course(repeats, figures.chance),
        ),
        _card(
            "trade-off",
            "More commands, or fewer mistakes?",
            f"A more eager setting gives more right commands, but also {cost}. It was picked on these same tries, so "
            "the dot may differ from the fairer figures at the top of the page.",
            score_charts.trade_off(repeats[0], false_per_minute, at_rest),
        ),
        *_trend_cards(figures),
    ]


def roc_card(figures: MethodFigures) -> Card:
    return _card(
        "roc",
        "How clearly does each movement stand out?",
        "ROC curves. The nearer to the top left corner, the better: an area of 1 is perfect, and 0.5 is guessing.",
        score_charts.roc(figures),
    )


def _trend_cards(figures: MethodFigures) -> list[Card]:
    reading = "Upright lines show the likely range of each accuracy. Where they overlap, a change may be luck."
    cards = [
        _card(f"trend-{level}", title, reading, score_charts.trend(parts, joined=level != "person"))
        for level, title in _TRENDS.items()
        if len(parts := figures.parts(level)) > 1
    ]
    title, parts = "Is it improving from one recording to the next?", figures.per_recording
    if len(parts) > 1:
        chart = score_charts.trend(parts, joined=not figures.per_person)
        return [*cards, _card("trend", title, f"Recordings are in the order given. {reading}", chart)]
    return [
        *cards,
        _card("trend", title, "There is only one recording. Give recordings from several days to see a trend.", None),
    ]


def signal_cards(cued: CuedRecordings) -> list[Card]:
    """The cards of the EEG itself: the electrodes that separate the classes, their spectra, and their ERD."""
    rhythms, channels = measure_rhythms(cued), cued.channels
    order, least = np.argsort(-rhythms.separation, kind="stable")[:4], max(_NOTABLE_SEPARATION, 10 / len(cued.trials))
    best = [channels[row].strip(".") for row in order if rhythms.separation[row] >= least]
    text = "No single electrode stands out."
    if best:
        text = f"The signal follows the cue most at {short_list(best)}. Take most care over the contact there."
    if signal_charts.fits_on_head(channels):
        chart = signal_charts.head_map(channels, rhythms.separation)
        text += " The head is seen from above, and darker is more useful."
        if unplaced := [name for name in channels if not position(name)]:
            text += f" Not shown, as their place is not known: {short_list(unplaced)}."
    else:
        chart = signal_charts.electrode_bars(channels, rhythms.separation)
        text += " Name the channels with --channels to see them on a head."
    return [
        _card("electrodes", "Which electrodes matter?", text, chart),
        _card(
            "spectra",
            "How do the brain's rhythms change?",
            "Imagining a movement weakens the rhythms near 10 and 20 Hz; for a hand, on the opposite side of the head. "
            "A gap between the lines there is what Rolandic listens for.",
            signal_charts.spectra(cued, rhythms),
        ),
        _card(
            "erd",
            "When do the rhythms change?",
            "Against the second before the cue. A fall (ERD) should begin within a second of it, and last while the "
            "user imagines. A rise (ERS) is usual at rest, and after a movement ends.",
            signal_charts.desynchronisation(cued, rhythms),
        ),
    ]


def ranking_card(summary: ComparisonSummary) -> Card:
    text = "Every method was tested on the same tries. Further right is better."
    return _card("ranking", "Which method works best?", text, score_charts.ranking(summary))


def wavelet_card(method: str, curves: Mapping[str, Floats]) -> Card:
    return _card(
        "wavelets",
        f"{method}: how many features, of which wavelet?",
        "Held-out accuracy of LDA, with the features chosen inside each fold. The highest point of so many flatters: "
        "test a choice made from it on new recordings.",
        score_charts.wavelet_curves(curves),
    )
