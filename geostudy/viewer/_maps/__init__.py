"""The map on which a layout is edited, and the geometry behind it."""
