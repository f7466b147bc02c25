"""What differs between two graphs: their edges, and which nodes are connected."""
