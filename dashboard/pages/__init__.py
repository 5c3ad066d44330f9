"""Widgets and layout, one page a module."""
