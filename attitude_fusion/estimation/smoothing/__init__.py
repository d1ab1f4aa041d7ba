"""The estimate that also uses later samples."""
