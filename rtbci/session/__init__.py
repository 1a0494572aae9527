"""The engine, and the sessions built on it: calibration, selection, spelling, replay."""
