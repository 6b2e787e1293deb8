"""The ground's response to heat, and the heat rates of all boreholes at once.

The soil's cooling θ obeys C ∂θ/∂t + a ∂θ/∂x = ∇·(k ∇θ) + Σ q_j(z, t) δ(x − x_j) δ(y − y_j), and is zero at
first, at the surface and far away. k is the conductivity, C the heat capacity, α = k/C the diffusivity, a the
groundwater's advection, and q_j the heat rate of borehole j. A Laplace transform puts s in place of ∂/∂t.

Read the modules in this order:

    depth, modes     finite elements in z, and the modes that they have at each s
    kernel           the cooling that one borehole causes at another; also interface and moving
    tables           the mesh and the kernel that suit a ground
    basis            a few shapes for q_j(z)
    system           the linear system for all q_j at each s, its solution, and the gradient of that
    pairs, sharing   how that system is filled in, and kept small for thousands of boreholes
    laplace          back to time; sources, soil and fronts do so for the soil
    drive            from a case to its system and inputs; also circuit, storage and feedback
    tilted/          the second solver, for tilted and unequal boreholes

splines, symmetric and threads are their tools. seasons adds the surface's yearly wave, and drift what others
take from the land around. one_borehole and correlated serve the fit of a response test.

Each word means one thing:

    node             a real value of s, in 1/s; a batch is a slice of the nodes
    level            a point of the depth mesh
    shape            a function of depth, of which a heat rate is a sum
    footprint        a shape's integral against each level's function
    heat rate        W/m along a borehole
    load             W taken by a whole field
    falloff          how quickly something fades with distance, in 1/m
    pole             how quickly something fades with time, in 1/s

"The trial fields" in a constant's comment are those of tests/validation/constants.py, which varies each
constant and writes the effect to book/tables/constants.txt.
"""
