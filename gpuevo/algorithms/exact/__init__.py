"""The main job: the proof that a table of pairs is complete, and the order of the work."""
