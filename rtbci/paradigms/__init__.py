"""Learn from recordings, then decide: P300, imagery, mental tasks and the mu rhythm."""
