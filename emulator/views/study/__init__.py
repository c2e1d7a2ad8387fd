"""A study on the screen and in figures: its progress, its tables and its complexity report."""
