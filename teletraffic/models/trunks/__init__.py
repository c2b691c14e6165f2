"""Links that lose the calls for which they have no room."""
