"""The `add_*` methods of `Project`, each of which refuses a mistake at the call that makes it."""
