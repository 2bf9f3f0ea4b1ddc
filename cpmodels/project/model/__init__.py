"""What the user states: projects, shops, their records, calendars and objectives."""
