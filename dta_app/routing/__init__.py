"""Path generation and shortest paths."""
