"""The computations behind the lessons, on samples small enough to enumerate. None of it is public."""
