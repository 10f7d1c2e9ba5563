about: Find which parameters matter, and confirm it on fresh seeds

kind: sensitivity
trials: null # settings; null is 100 for each parameter
seeds: 5 # runs of each setting, on each problem
metric: null # ecdf, final, ert, crossing or hypervolume; null suits the problem
space: null # changes to the algorithm's `search`
fresh_seeds: null # null is 180 divided by the number of problems, within 10 to 60
test: null # problems for the path to the best setting, as in tune.test.instance=[7,8]
out: conf # the best setting is written to OUT/experiment/
