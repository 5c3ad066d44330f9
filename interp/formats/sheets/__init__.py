"""From a table of cells, whichever format it came in, to observations."""
