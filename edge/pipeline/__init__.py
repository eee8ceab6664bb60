"""Running the measures and the models over a recording."""
