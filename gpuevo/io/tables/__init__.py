"""From cells to edges: a table's layout, the roles of its columns, and their values."""
