"""Random walks with restart, and the similarity of graphs."""
