"""Places: boreholes, plots and zones, from lists, tables, maps and drawings."""
