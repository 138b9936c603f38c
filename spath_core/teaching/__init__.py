"""The mathematics of the lessons, at sizes that can be looked at whole. None of it is public."""
