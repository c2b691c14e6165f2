"""What to order, when, and for how much: for any model whose capacity can be added to."""
