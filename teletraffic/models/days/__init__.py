"""A call centre through its days: periods, rosters and shifts."""
