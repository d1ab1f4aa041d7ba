"""What is wrong with a set-up, found by testing its sensors against each other."""
