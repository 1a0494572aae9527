"""Settings and calibration protocols: their schemas, and reading them from TOML."""

from rtbci.config.settings import Settings, load_settings

__all__ = ["Settings", "load_settings"]
