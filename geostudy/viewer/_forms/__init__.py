"""The fields in which a visitor types a scenario's keys."""
