"""The default: the S-path model, the smooth model and free steps, averaged by their evidence."""
