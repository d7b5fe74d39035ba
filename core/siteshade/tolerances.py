"""The tolerances that more than one module counts on, each with its reason. The compiled kernels read them too.

Most are multiples of one of three units, and are written so: `CRACK * noise`. `Drawing` works out the two lengths,
`noise` and `touch`, and `Question.slack` turns the noise into a loss. A tolerance of one module stays in that module.
"""

# Shares of a number.
ARITHMETIC = 1e-13
"""What a long chain of arithmetic may be off by: some 500 roundings. Of the extent, it is the noise."""
TOUCH = 1e-9
"""Of the extent, it is `touch`: far above the noise, and far below anything that is drawn on purpose."""
SHORTER = 1e-14
"""A way must be shorter by this to displace another, or equal ways would do so for ever by rounding alone."""
SAME_WAY = 1e-12
"""Two lengths of one way, added up in different orders or from different triangles, differ by less."""

# In noises.
LAST_DIGIT = 1 / 4
"""A unit in the last place of the largest coordinate is no more than this."""
FLUSH = 2
"""Two outlines that are meant to coincide are each off by up to the noise."""
CRACK = 4
"""How far apart two pieces may be that were cut along one line. A cone is widened by it, so that cones leave no gap,
and a triangle that is no wider is taken to be flat."""
CLEAR = 2 * CRACK
"""So far inside a widened cone, a point is inside the true one by a crack, and the distance is smooth there."""
GRAZE = 100 * CRACK
"""A cone only grazes a patch if no corner is `CLEAR` inside it and one is this far outside. A patch that is narrower
than that may lie along the cone's edge, and keeps it."""
SPECK = 4 * CRACK
"""The smallest patch that is split: its children would be cracks. Pieces are widened by it so that they join."""

# In touches.
MEET = 2
"""Two things that each touch a third may be this far apart."""
BLUR = 2 * MEET
"""What moving both ends of a length to things that they meet may change it by. A shorter leg has no direction."""
STUB = 64
"""A length that is still only what a slanting cut leaves where two things touch. Nothing so short is a shape."""
STEP_OFF = 1e3
"""A step from a wall that tells its sides apart: it clears `touch` even in a wedge of a tenth of a degree."""

# In slacks.
FLAT = 1 / 4
"""Planes this close together are one. The rest of the slack is left for the level that they are compared with."""
MAY_TIE = 8
"""Cutting a patch to an outline moves it by a crack, perhaps twice. A patch within this of the best may hold a tie."""
BETTER = 2 * MAY_TIE
"""A loss that is less by this is truly less, even beside a patch that may tie."""
SAME_LOSS = 64
"""Losses of one site that are found by different routes agree to this: a speck's length, crossed a few times."""
OVERFULL = 1e-11
"""As a share of a capacity, what a site may take beyond it: loads that fill it exactly may add up to a little more."""
