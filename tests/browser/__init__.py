"""A package, so that its browser and server close before other tests run: Playwright holds an event loop."""
