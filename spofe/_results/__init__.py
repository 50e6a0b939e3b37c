"""What a fit leaves behind, and the ways to select from it, print it and save it."""
