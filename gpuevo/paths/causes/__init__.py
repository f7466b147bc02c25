"""The few edges that explain a change of distances."""
