"""The life of an aid, whatever it measures: its samples, its gate and its noise."""
