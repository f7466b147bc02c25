"""Commands that say something of each node."""
