"""The distances of a list of pairs, in one graph or as of each pair's own moment."""
