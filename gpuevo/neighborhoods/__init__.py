"""Viewpoint neighbourhoods, their events and their frequent subgraphs."""
