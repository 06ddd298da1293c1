"""What the jobs of the dock share: its layout, its help, and what becomes of a finished map."""
