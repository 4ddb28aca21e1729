"""When local time steps pay. Both a model's levels and the balance of ranks follow these."""

MOST_HALVINGS = 4  # planned for; a flow that speeds up within a step may take more
LEAST_SPEED_UP = 1.5  # for which local steps are worth their error
OF_FLOODS = 0.05  # the speed to expect on land, over that of long waves in the deepest water
OF_LONGEST = 0.97  # a little less than the longest step, so no equal cells lie on a level's edge
