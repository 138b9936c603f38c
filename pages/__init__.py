"""The app: one script a page, over the shared parts in `shell`."""
