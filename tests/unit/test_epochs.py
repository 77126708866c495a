"""MNE's Epochs, and arrays in the wrong shape, given to the scikit-learn estimators."""

import mne
import numpy as np
import pytest
from sklearn.model_selection import cross_val_score

from rolandic.estimators import MethodClassifier
from rolandic.transformers import Features

RATE, TRIALS = 500, 16
NAMES, TYPES = ["C3", "C4", "T7", "Pz", "lead", "VEO", "STI"], ["eeg"] * 4 + ["eog", "eeg", "stim"]
LABELS = np.arange(TRIALS) % 2 + 1


def epochs(preload=True, bad_trial=None):
    """Noise, but for the eye leads, the bad electrode and the trigger, which give the class away."""
    values = np.random.default_rng(0).normal(0, 1e-5, (len(NAMES), TRIALS * 2 * RATE))
    values[3:] *= np.repeat(LABELS, 2 * RATE) ** 2
    raw = mne.io.RawArray(values, mne.create_info(NAMES, RATE, TYPES), verbose="error")
    raw.info["bads"] = ["Pz"]
    if bad_trial is not None:
        raw.set_annotations(mne.Annotations([2 * bad_trial + 0.5], [0.2], ["BAD_cough"]))
    events = np.column_stack([np.arange(TRIALS) * 2 * RATE, np.zeros(TRIALS, int), LABELS])
    return mne.Epochs(raw, events, tmin=0, tmax=1.5, baseline=None, preload=preload, verbose="error")


EPOCHS = epochs()
EEG = EPOCHS.get_data()[:, :3] * 1e6


@pytest.fixture(scope="module")
def fitted():
    return MethodClassifier().fit(EPOCHS, LABELS)


@pytest.mark.parametrize("preload", [True, False])
def test_their_rate_unit_types_and_bad_marks_are_used(preload):
    given, good = epochs(preload, bad_trial=3), np.arange(TRIALS) != 3
    classifier = MethodClassifier().fit(given, LABELS)
    expected = MethodClassifier(rate=RATE).fit(EEG[good], LABELS[good])
    np.testing.assert_allclose(classifier.predict_proba(given), expected.predict_proba(EEG[good]), atol=1e-6)
    assert classifier.score(given, LABELS) == expected.score(EEG[good], LABELS[good])
    features = Features("csp").fit_transform(given, LABELS)
    np.testing.assert_allclose(features, Features("csp", RATE).fit_transform(EEG[good], LABELS[good]), atol=1e-6)
    assert given.preload == preload and len(given.events) == TRIALS - preload


def test_predict_finds_the_channels_by_label(fitted):
    shuffled = EPOCHS.copy().reorder_channels(NAMES[::-1]).rename_channels({"T7": "T3"})
    np.testing.assert_array_equal(fitted.predict_proba(shuffled), fitted.predict_proba(EPOCHS))
    np.testing.assert_array_equal(fitted.predict_proba([EPOCHS[0], EPOCHS[1]]), fitted.predict_proba(EPOCHS)[:2])


def test_cross_validation_does_not_decode_the_eyes():
    assert cross_val_score(MethodClassifier(), EPOCHS, LABELS, cv=2).mean() < 0.8
    assert cross_val_score(MethodClassifier(rate=RATE, unit="V"), EPOCHS.get_data()[:, :6], LABELS, cv=2).mean() == 1


def test_an_eye_lead_that_is_named_beside_an_array_is_left_out():
    names = ["C3", "C4", "T7", "VEO"]
    features = Features("modwt", RATE, names, "V").fit_transform(EPOCHS.get_data(names))
    np.testing.assert_allclose(features, Features("modwt", RATE).fit_transform(EEG))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"rate": 250}, "500 Hz, but rate is 250"), ({"unit": "mV"}, "in volts"), ({"channels": NAMES[::-1]}, "have C3")],
)
def test_an_argument_that_contradicts_them_is_an_error(settings, cause):
    for estimator in (MethodClassifier(**settings), Features("modwt", **settings)):
        with pytest.raises(ValueError, match=cause):
            estimator.fit(EPOCHS, LABELS)


def test_predict_refuses_other_epochs(fitted):
    marked = EPOCHS.copy()
    marked.info["bads"] = ["C4"]
    others = {
        "C4 as bad": marked,
        "lacks .* C3": EPOCHS.copy().drop_channels("C3"),
        "250 Hz": EPOCHS.copy().resample(250),
    }
    for cause, other in others.items():
        with pytest.raises(ValueError, match=cause):
            fitted.predict(other)


@pytest.mark.parametrize(
    "array", [EEG.transpose(0, 2, 1), np.tile(EEG, (1, 20, 1)).transpose(0, 2, 1), EEG.swapaxes(0, 1)]
)
def test_a_transposed_array_is_named_as_such(array):
    with pytest.raises(ValueError, match="transposed"):
        MethodClassifier(rate=RATE).fit(array, LABELS)
