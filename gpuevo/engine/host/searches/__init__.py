"""Single searches on the host, for jobs that are too small or too irregular for a batch."""
