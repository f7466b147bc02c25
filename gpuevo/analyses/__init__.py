"""A folder for each analysis: its call, its computation on integers, and its result."""
