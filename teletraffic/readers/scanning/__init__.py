"""Long tables, a column at a time. The engine reads a large one to the same effect as a small one is read here."""
