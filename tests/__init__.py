"""A package, so that files in different folders may share a name."""
