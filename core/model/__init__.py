"""What a fit gives: the `Model`, its JSON file, and what its classifier must do."""
