"""The jump sampler, which goes beyond the paper and whose cost hardly grows with the data.

Its state is the cells' locations y₁ < … < y_K and sizes m₁ … m_K, with Q and μ* integrated out. With
N(y) the events before y, and Mₖ = m₁ + … + mₖ, the exact target is

    ∏ₖ C(N(yₖ) − Mₖ₋₁, mₖ) · κ_mₖ(yₖ) · η(dyₖ),      M_K = n.

It needs no integral and no n × n table: a move touches two factors and costs one binary search.
"""
