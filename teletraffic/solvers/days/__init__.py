"""A queue through the periods of a day, and the shifts that cover them."""
