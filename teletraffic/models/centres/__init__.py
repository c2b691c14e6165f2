"""Call centres, in one period and through a day."""
