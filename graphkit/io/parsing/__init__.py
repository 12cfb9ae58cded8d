"""Fourth step: from every line to typed and checked columns, on the executors."""
