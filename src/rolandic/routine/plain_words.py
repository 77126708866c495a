"""The decoder's, the calibration's and the bridges' sentences, without the terms that a carer does not know."""

import re

from rolandic.transport.messages import Message
from rolandic.transport.states import State

VERDICTS = {
    "good": "good",
    "hum": "interference",
    "noisy": "loose or tense",
    "flat": "no signal",
    "railed": "not touching",
    "invalid": "faulty",
}
_STATES: dict[State, str] = {
    "ok": "the signal is good",
    "warming_up": "the signal is settling",
    "artifact": "a blink or a movement hides the signal",
    "bad_signal": "the signal is bad",
    "no_signal": "no signal comes from the cap",
    "paused": "commands are paused",
    "stopped": "Rolandic has stopped",
}
_PHRASES = (
    (r"the state is paused \(A question is open\)", "a question was asked"),
    *((f"the state is {state}", words) for state, words in _STATES.items()),
    (r"no fresh message from the service|the bridge stalled", "the computer was too busy"),
    (r"so the bridge needs --on-off with the chair's speed", "so disconnect and fill in its own speed"),
    (r"so --on-off would give it full speed", "so disconnect and clear its own speed"),
    (r"another bridge", "another program"),
    (r", and at any other bridge that gave it", ", and wherever else it was given"),
    (r"\bframes\b", "orders"),
    (r"the name \(`rolandic devices` lists ports\)", "the cable"),
    (r"^Warning: (.+) has more power at .+? than (.+?), as when", r"Warning: \1 differs from \2 as it does when"),
    (r"\bclasses\b", "movements"),
    (r"^Disarmed: asked to", "Parked by the carer"),
    (r"^Disarmed", "Parked"),
    (r"Waiting for the service at \S+", "Waiting for the signal."),
    (r"at the amplifier's limit, so not", "not"),
    (r"too large for EEG", "too strong to be from the brain"),
    (r"mains hum", "electrical interference"),
    (r",? and watch them in `rolandic check`", ""),
    (r"Install Rolandic's `keys` extra, or run:", "Ask whoever set up this computer to run:"),
    (r",? or use --gamepad", ""),
    (r"No samples are arriving", "Nothing is arriving"),
    (r"\bArtifacts\b", "Blinks and movements"),
    (r"\ban artifact\b", "a blink or a movement"),
    (r"\bartifacts\b", "blinks and movements"),
    (r"\btrials\b", "tries"),
    (r"\bThe decoder\b", "Rolandic"),
    (r"\bthe decoder\b", "Rolandic"),
    (r"\bmodel\b(?![./\\])|(?<= )model(?=\.(\s|$))", "calibration"),
    (r"\bimagery\b", "imagined movement"),
    (r"A top-up", "Tuning to today"),
    (r"\btop-up\b", "tuning"),
    (r"\bEEG\b", "signal"),
)


def plain_words(text: str) -> str:
    """The same sentence for a carer. What is not in the table stays as it is."""
    for term, words in _PHRASES:
        text = re.sub(term, words, text)
    return text


def signal_in_words(message: Message | None) -> str:
    if message is None:
        return "Waiting for the signal."
    state = _STATES[message.state]
    explained = message.reason and message.state in ("ok", "bad_signal", "no_signal")
    return f"{state[0].upper()}{state[1:]}." + (f" {plain_words(message.reason or '')}" if explained else "")
