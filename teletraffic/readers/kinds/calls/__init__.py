"""Call records, from any switch."""
