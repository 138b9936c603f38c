"""Lifetimes: reading them from files, simulating them, and their classical estimates."""
