"""The `dta` command."""
