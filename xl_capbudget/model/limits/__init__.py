"""The sources of linear limits on the levels, one to a module."""
