"""A personal document library."""
