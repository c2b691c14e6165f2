"""Which rows come first, which chart is drawn, and what a report holds."""
