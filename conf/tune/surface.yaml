about: Map a metric over a grid of two parameters

kind: surface
axes: null # null is the first two of the algorithm's `search`
seeds: 50 # runs in each cell
pool: false # true makes one surface of a function's moved instances, with `seeds` runs on each
metric: null # ert, crossing, final, ecdf or hypervolume; null suits the problem
space: null # changes to the algorithm's `search`
levels: 15 # the values of a parameter that has too many to try them all
budget: 20000 # on a built-in problem, unless `budget` or `budget_per_dim` is given
