"""Users' files as they really are: text in any encoding, tables in any dialect, SBML."""
