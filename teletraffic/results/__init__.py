"""What a run hands back: its tables, its remarks and its progress."""
