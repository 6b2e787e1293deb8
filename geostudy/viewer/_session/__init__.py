"""What a visitor's session holds: the draft of a scenario, its runs, and the work that outlives a reload."""
