"""Settings: their definitions, and how they are read and checked."""
