"""Bokeh figures that are built once and redrawn by swapping their data."""
