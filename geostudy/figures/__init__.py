"""Every plot, shared by the notebooks, the command line and the viewer.

Each function returns a Matplotlib `Figure` made without pyplot, so drawing is safe in a server's threads
and needs no display.
"""
