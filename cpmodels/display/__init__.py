"""What the pictures and pages of every family share."""
