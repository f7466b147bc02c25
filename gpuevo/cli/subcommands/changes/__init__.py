"""Commands that compare two snapshots."""
