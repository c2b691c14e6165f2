"""The exports that are known by their headers. Each module here that has `EXPORTS` declares some."""
