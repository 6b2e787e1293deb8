"""The design model: watts, interference between boreholes, and decades. SI units and °C throughout."""
