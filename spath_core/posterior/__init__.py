"""What is read from the draws: curves and bands, summaries and diagnostics."""
