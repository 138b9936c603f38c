"""The paper's model: a hazard made from a completely random measure, with a posterior over S-paths."""
