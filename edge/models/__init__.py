"""Steps, the measures that need no training, and the files that store models."""
