"""What a viewer has chosen, as param models that a URL can carry. No widgets."""
