"""What the aids say of each of several IMUs."""
