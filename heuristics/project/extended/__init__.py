"""The decoder and the searches for optional work, choices, holds, groups, stocks and skills."""
