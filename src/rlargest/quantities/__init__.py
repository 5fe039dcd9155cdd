"""Calendars, durations and units."""
