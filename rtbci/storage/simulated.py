"""The word by which an exported recording shows that it is simulated.

Each format has it in its header, and not among its markers, which other programs would take for events.
"""

from pathlib import Path

SIMULATED = "rtbci_simulated"


def mark_brainvision(header: Path) -> None:
    """Add the word to the comments, with which a BrainVision header ends."""
    with header.open("a", encoding="utf-8") as file:
        file.write(f"{SIMULATED}\n")
