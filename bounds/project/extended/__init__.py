"""What the bounds keep of optional work, choices, groups, stocks and skills."""
