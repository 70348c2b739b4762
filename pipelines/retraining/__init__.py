"""Retraining with nobody watching: schedules, the gate, and many studies at once."""
