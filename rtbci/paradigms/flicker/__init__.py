"""Code-modulated flicker (c-VEP): all lights play one code at different lags, and the visual cortex echoes one."""
