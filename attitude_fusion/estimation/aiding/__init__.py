"""The aids, a file for each. `aid.py` has the life that they all share."""
