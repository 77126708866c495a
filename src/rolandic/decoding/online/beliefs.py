"""The belief over a question's options and "nobody is answering", and the prompt that would teach it most.

Each observation is its class's mean, plus an offset that drifts, plus noise. The offset stands for whatever makes
today unlike the calibration. Each hypothesis estimates it with a Kalman filter of its own, so a signal that merely
leans one way soon stops counting, and an option gains only by following the prompts as they change.
"""

import numpy as np

from rolandic.dsp.arrays import Floats, Ints

# Variances are in units of the held-out trials' own.
NOISE = 0.55
OFFSET = 0.2
OFFSET_KEPT = 0.93  # from one observation to the next
TAILS = 20.0  # the degrees of freedom of Student's t, so that one wild observation cannot decide
SCALE_RATE = 0.1  # at which a hypothesis learns that today is noisier than the calibration
NOBODY_PRIOR = 0.5
NOBODY_WEIGHT = 0.3  # in choosing prompts: the time of a person who answers matters more than that of finding none


class Beliefs:
    """`means` (classes, size) are the classes' whitened observations, and `silence` that of a person who does nothing.

    `probabilities` has one entry for each option, and then one for nobody.
    """

    def __init__(self, means: Floats, silence: Floats, options: int) -> None:
        self._classes = len(means)
        self._means = np.vstack([means, silence])
        self._offsets = np.zeros((options + 1, len(silence)))
        self._offset_variance = OFFSET
        self._scales = np.ones(options + 1)  # of the variance, under each hypothesis
        self.probabilities = np.append(np.full(options, (1 - NOBODY_PRIOR) / options), NOBODY_PRIOR)

    def observe(self, prompt: Ints, observation: Floats) -> None:
        """Update from one whitened observation, made while each option had the class in `prompt`."""
        errors = observation - self._means[np.append(prompt, self._classes)] - self._offsets
        variance = NOISE + self._offset_variance
        size = len(observation)
        squares = (errors**2).sum(axis=1) / variance
        surprise = 1 + squares / (self._scales * TAILS)
        log_likelihoods = -(TAILS + size) / 2 * np.log(surprise) - size / 2 * np.log(self._scales)
        posterior = self.probabilities * np.exp(log_likelihoods - log_likelihoods.max()) + 1e-300
        self.probabilities = posterior / posterior.sum()
        seen_scales = squares / size * (1 + size / TAILS) / surprise
        self._scales = np.maximum(1, self._scales + SCALE_RATE * (seen_scales - self._scales))
        gain = self._offset_variance / variance
        self._offsets = OFFSET_KEPT * (self._offsets + gain * errors / np.sqrt(surprise)[:, None])
        self._offset_variance = OFFSET + OFFSET_KEPT**2 * ((1 - gain) * self._offset_variance - OFFSET)

    def information(self, prompt: Ints) -> float:
        """About how many nats the next observation would give under this prompt (Kolchinsky and Tracey 2017)."""
        expected = self._means[np.append(prompt, self._classes)] + self._offsets
        overlaps = self._overlaps(expected, expected)
        weights = self._weights()
        return float(-weights @ np.log(overlaps @ weights + 1e-300))

    def best_prompt(self) -> Ints:
        """A class for each option, so that the next observation tells most.

        The likeliest option tries each class. The others then choose in turn, from the likeliest down.
        """
        count, classes = len(self.probabilities) - 1, self._classes
        order = np.argsort(-self.probabilities[:count], kind="stable")
        expected = (self._offsets[:count, None] + self._means[:classes]).reshape(count * classes, -1)
        expected = np.vstack([expected, self._offsets[count] + self._means[classes]])
        overlaps = self._overlaps(expected, expected)
        # Rows of `overlaps` for nobody and for the options placed so far, in each of the tries.
        placed = np.full((classes, count + 1), count * classes)
        weights = self._weights()[np.append(count, order)]
        sums = np.zeros((classes, count + 1))
        sums[:, 0] = weights[0]
        tries = np.arange(classes)
        for turn, option in enumerate(order, start=1):
            candidates = option * classes + tries
            shared = overlaps[candidates[None, :, None], placed[:, None, :turn]]
            earlier = sums[:, None, :turn] + weights[turn] * shared
            own = weights[turn] + shared @ weights[:turn]
            costs = np.log(earlier + 1e-300) @ weights[:turn] + weights[turn] * np.log(own + 1e-300)
            chosen = tries if turn == 1 else costs.argmin(axis=1)
            placed[:, turn] = candidates[chosen]
            sums[:, :turn] = earlier[tries, chosen]
            sums[:, turn] = own[tries, chosen]
        prompt = np.empty(count, dtype=np.int64)
        prompt[order] = placed[(np.log(sums + 1e-300) @ weights).argmin(), 1:] % classes
        return prompt

    def _weights(self) -> Floats:
        weights = np.append(self.probabilities[:-1], NOBODY_WEIGHT * self.probabilities[-1])
        return weights / weights.sum()

    def _overlaps(self, first: Floats, second: Floats) -> Floats:
        distances = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
        return np.exp(-distances / (4 * (NOISE + self._offset_variance)))
