"""The jump sampler: a reversible-jump chain that is not in the paper, and whose cost hardly grows with n.

Its state is the cells' locations y₁ < … < y_K and sizes m₁ … m_K, with Q and μ* integrated out. Let N(y)
count the events before y, and Mₖ = m₁ + … + mₖ. Summing equation (26) over the partitions gives the target

    ∏ₖ C(N(yₖ) − Mₖ₋₁, mₖ) · κ_mₖ(yₖ) · η(dyₖ),      M_K = n,

where C is the binomial coefficient and κ is that of equation (7). It needs no integral and no n × n table: a
move changes at most two factors and costs one binary search.
"""
