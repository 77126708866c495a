"""From samples to commands: signal checks, features, classifiers, evidence and the model file."""
