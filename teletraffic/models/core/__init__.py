"""What every model is built on: validation, faults, and the declaration of its tables."""
