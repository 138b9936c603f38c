"""The library's front doors: fitting, and the comparisons that take several fits."""
