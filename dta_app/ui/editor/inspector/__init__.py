"""The Inspector dock: the properties of what is selected."""
