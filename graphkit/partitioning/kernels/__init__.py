"""Edge partitioning on arrays. No Spark here."""
