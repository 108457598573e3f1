"""The scenario file: its model, its presets, and the objects that it describes."""
