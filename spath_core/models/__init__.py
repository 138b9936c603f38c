"""The models of a hazard, and the protocol that each of them follows."""
