"""Commands that check a file or a machine, or prepare and present other work."""
