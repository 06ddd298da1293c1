"""Parts of the dock that show a result or a state, and the small widgets that they share."""
