"""The aiding sensors. Each has one module or folder, and `registry` lists them."""
