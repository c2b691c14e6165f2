"""Network files: their keys, their periods, and saving them."""
