"""rtbci's errors, notices, advice and prompts. catalogue.toml has the words."""

from rtbci.messages.message import Message, joined, listing, suggest, term, warn

__all__ = ["Message", "joined", "listing", "suggest", "term", "warn"]
