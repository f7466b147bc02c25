"""Whether this installation works, and how fast it is."""
