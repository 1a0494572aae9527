"""How much the mu rhythm weakens during movement."""
