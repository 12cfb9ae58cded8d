"""Second step: from the bytes of files to their text."""
