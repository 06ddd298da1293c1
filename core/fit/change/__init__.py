"""What became darker or brighter between two dates."""
