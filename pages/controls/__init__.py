"""Groups of widgets that edit the settings, and the live view of a run."""
