"""The ways to measure the distance between two graphs."""
