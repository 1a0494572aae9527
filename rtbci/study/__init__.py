"""From a group's recordings to the results of a paper. `run.py` has the steps in their order."""
