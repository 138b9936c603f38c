"""The Markov chain samplers of the paper's model, and the driver that runs their chains."""
