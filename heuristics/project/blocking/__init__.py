"""The search that takes whole jobs out and inserts them again: for blocking, limited waits and one order."""
