"""The window's own panels: parameters, playback and convergence."""
