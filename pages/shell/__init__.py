"""What the pages share: navigation, the workspace, background jobs, charts and safe text."""
