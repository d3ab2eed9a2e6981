"""What the equations themselves show, and the checks of equilibria and claims."""
