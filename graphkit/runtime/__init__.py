"""What an algorithm calls: a run, ids, tasks, the exchange and GraphFrames' rounds."""
