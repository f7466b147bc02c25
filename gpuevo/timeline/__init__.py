"""What spans analyses and time: series, anomalies, the watch, and loading what was saved."""
