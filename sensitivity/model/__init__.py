"""Text to symbols: equations, their derivatives, and the terms that count as new infection."""
