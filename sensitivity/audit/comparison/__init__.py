"""Whether two sources hold the same model: `side` reads each, `matching` pairs their names, and `verdict` compares them."""
