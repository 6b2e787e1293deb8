"""What could be wrong with a design: overlaps, unlikely results, and what the model leaves out."""
