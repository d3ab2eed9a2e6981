"""What the user is told. Code branches on a diagnostic's kind, and its sentences live here."""
