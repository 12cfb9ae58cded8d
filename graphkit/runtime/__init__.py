"""The only code that knows sessions, caches, checkpoints, Arrow, Numba and GraphFrames."""
