"""The standard measures of nodes, edges and whole graphs, on integers."""
