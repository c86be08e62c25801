"""What the problems that share the piecewise solver share in Python too."""
