"""A rig without hardware: the participant and the virtual LED box."""
