about: WFG1 to WFG9 with three objectives, and 4 variables of position and 20 of distance

trace: improvements

hydra:
  sweeper:
    params:
      problem: pymoo
      problem.name: wfg1,wfg2,wfg3,wfg4,wfg5,wfg6,wfg7,wfg8,wfg9
      problem.dim: 24
      problem.options.n_obj: 3
      algorithm: nsga2,selective_rwbs
      algorithm.population_size: 100
      seed: range(0,30)
