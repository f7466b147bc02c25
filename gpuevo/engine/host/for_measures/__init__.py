"""What only the standard measures need from the host."""
