about: Search for the best settings, then test them on fresh seeds

kind: study
sampler: tpe # or random, sobol, grid
trials: 50 # the defaults are trial 0
seeds: 20 # runs in each trial, on each problem
metric: null # ert, crossing, final, ecdf or hypervolume; null suits the problem
space: null # changes to the algorithm's `search`
levels: 5 # grid: the values of a parameter that has too many to try them all
race: false # true drops a trial once it is clearly behind
fresh_seeds: 100
test: null # other problems for the winner, as in tune.test.instance=[7,8]
out: conf # the winner is written to OUT/experiment/
