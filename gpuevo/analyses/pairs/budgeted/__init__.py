"""The papers' ways to spend a budget of searches, our own, and their evaluation."""
