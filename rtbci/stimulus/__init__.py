"""Flash schedules, and the host's side of the LED box."""
