"""SBML models, through python-libsbml. What cannot be imported exactly is refused by name."""
