"""The General Modeling Network Specification, and the dialects of the tools that use it."""
