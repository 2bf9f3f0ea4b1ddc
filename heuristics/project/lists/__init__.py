"""What the searches over activity lists share."""
