"""What happens to a document after it is stored, as durable jobs."""
