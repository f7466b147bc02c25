"""Commands that price a change under a demand."""
