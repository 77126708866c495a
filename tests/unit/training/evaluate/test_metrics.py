import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from statsmodels.stats.contingency_tables import cochrans_q
from statsmodels.stats.contingency_tables import mcnemar as their_mcnemar
from statsmodels.stats.multitest import multipletests

from rolandic.training.compare import significance
from rolandic.training.evaluate.metrics import classification_metrics


@pytest.mark.parametrize("count", [2, 4])
def test_metrics_agree_with_scikit_learn(count):
    rng = np.random.default_rng(count)
    labels = rng.choice(count, 200, p=np.arange(1, count + 1) / np.arange(count + 1).sum())
    odds = rng.random((200, count)) + 0.3 * np.eye(count)[labels]
    probabilities = odds / odds.sum(axis=1, keepdims=True)
    named, ours = probabilities.argmax(axis=1), classification_metrics(labels, probabilities, "abcd"[:count])
    each = {
        "sensitivity": metrics.recall_score(labels, named, average=None),
        "precision": metrics.precision_score(labels, named, average=None),
        "f_score": metrics.f1_score(labels, named, average=None),
        "specificity": [metrics.recall_score(labels != k, named != k) for k in range(count)],
        "npv": [metrics.precision_score(labels != k, named != k) for k in range(count)],
        "auc": [metrics.roc_auc_score(labels == k, probabilities[:, k]) for k in range(count)],
    }
    for key, values in each.items():
        assert [getattr(row, key) for row in ours.per_class] == pytest.approx(values)
        assert getattr(ours, key) == pytest.approx(np.mean(values))
    assert ours.kappa == pytest.approx(metrics.cohen_kappa_score(labels, named))
    assert ours.hamming_loss == pytest.approx(metrics.hamming_loss(labels, named))
    assert ours.confusion == metrics.confusion_matrix(labels, named).tolist()


def test_what_is_undefined_is_none():
    ours = classification_metrics(np.zeros(4, dtype=int), np.tile([0.9, 0.1], (4, 1)), ["left", "right"])
    assert (ours.hamming_loss, ours.kappa, ours.auc) == (0, None, None)
    assert ours.per_class[1].precision is None and ours.per_class[1].specificity == 1


def rights():
    return (np.random.default_rng(0).random((3, 60)) < [[0.9], [0.75], [0.5]]).astype(float)


def test_paired_tests_agree_with_statsmodels_and_are_corrected_over_all_pairs():
    right = rights()
    accuracies = significance.fold_accuracies(right, np.array_split(np.arange(60), 6))
    pairs = [(0, 1), (0, 2), (1, 2)]
    raw = [their_mcnemar(metrics.confusion_matrix(right[a], right[b])).pvalue for a, b in pairs]
    found = significance.against_first(right, accuracies)
    assert [test.mcnemar_p for test in found] == pytest.approx(raw[:2])
    assert [test.mcnemar_holm for test in found] == pytest.approx(multipletests(raw, method="holm")[1][:2])
    assert found[1].losses - found[1].wins == right[0].sum() - right[2].sum()
    by_fold = right.reshape(3, 6, 10).mean(axis=2)
    assert found[1].mann_whitney_p == pytest.approx(stats.mannwhitneyu(by_fold[0], by_fold[2]).pvalue)


def test_friedman_on_single_trials_is_cochrans_q():
    assert significance.friedman(rights()).p == pytest.approx(cochrans_q(rights().T).pvalue)
    assert significance.friedman(rights()[:2]) is None


def test_equal_methods_do_not_differ_and_unscored_trials_do_not_count():
    right = np.ones((3, 20))
    right[1, :10] = np.nan
    accuracies = significance.fold_accuracies(right, np.array_split(np.arange(20), 4))
    assert accuracies.shape == (3, 2) and significance.friedman(accuracies).p == 1
    test = significance.against_first(right, accuracies)[0]
    assert (test.losses, test.mcnemar_p, test.mann_whitney_p) == (0, 1, 1)
