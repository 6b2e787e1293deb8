"""Scenarios, users' tables and plots, results and exports."""
