"""What the runtime stands on, and no algorithm calls: sessions, platforms, workers, storage and files."""
