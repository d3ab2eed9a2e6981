"""A model's closed forms, derived exactly and written as an author would. Nothing here is checked or shown."""
