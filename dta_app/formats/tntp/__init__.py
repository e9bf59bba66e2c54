"""The files of the Transportation Networks for Research collection."""
