"""Bars, curves, networks and maps, from plain tables. Matplotlib is imported when the first one is drawn."""
