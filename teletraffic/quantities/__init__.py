"""Numbers with their units, and what each input accepts."""
