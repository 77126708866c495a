"""Where live samples come from: LSL, BrainFlow and the simulator."""
