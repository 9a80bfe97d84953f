"""The only code that parses or writes users' files and results; one module a format."""
