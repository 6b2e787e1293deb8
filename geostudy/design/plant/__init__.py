"""What is built and run beside the boreholes: the flow, the pump, regeneration, and what it all costs."""
