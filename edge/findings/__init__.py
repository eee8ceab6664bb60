"""From a pipeline's traces to typed results. Every function here takes values and returns values."""
