"""Posterior distributions: priors, the sampler, and what is made of its draws."""
