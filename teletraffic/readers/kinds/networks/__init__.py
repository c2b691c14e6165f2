"""Model files, and the links, classes and traffic matrices of a network."""
