"""What users of the package hold: studies, results and the functions that make them."""
