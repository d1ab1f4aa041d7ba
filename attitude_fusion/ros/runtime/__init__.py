"""What every node is built on: its loop, inputs, parameters and diagnostics."""
