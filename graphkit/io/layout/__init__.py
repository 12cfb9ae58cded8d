"""Third step: how delimited text is laid out, told on the driver from its first lines."""
