"""The methods that turn a model into draws, and the driver that runs their chains."""
