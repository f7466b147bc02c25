"""Commands that follow a graph through time."""
