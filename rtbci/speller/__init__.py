"""Text from four-way selections."""
