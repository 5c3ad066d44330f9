"""How well a method predicts what it has not seen."""
