"""The mouse tools of the map."""
