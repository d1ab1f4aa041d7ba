"""From what the user wrote to checked settings, for the IMUs and for every sensor in the list."""
