"""Does the verdict survive? objections.py lists what a meeting asks, and readings.py says what each answer shows."""
