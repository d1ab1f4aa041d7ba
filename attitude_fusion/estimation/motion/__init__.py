"""What the body is doing, and what may therefore be assumed with no sensor."""
