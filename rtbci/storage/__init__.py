"""Recordings and models on disk."""
