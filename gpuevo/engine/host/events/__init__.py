"""The order in which timed arcs can be followed."""
