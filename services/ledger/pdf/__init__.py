"""A profile's report as a PDF, for one credit, made by a durable job."""
