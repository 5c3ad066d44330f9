"""Pure functions from a field and a view to what is drawn. They run off the event loop."""
