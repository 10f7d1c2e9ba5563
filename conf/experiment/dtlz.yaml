about: DTLZ1 to DTLZ7 with three objectives, and as many variables as their authors suggest

trace: improvements

cases:
  - {problem.name: dtlz1, problem.dim: 7}
  - {problem.name: dtlz2, problem.dim: 12}
  - {problem.name: dtlz3, problem.dim: 12}
  - {problem.name: dtlz4, problem.dim: 12}
  - {problem.name: dtlz5, problem.dim: 12}
  - {problem.name: dtlz6, problem.dim: 12}
  - {problem.name: dtlz7, problem.dim: 22}

hydra:
  sweeper:
    params:
      problem: pymoo
      algorithm: nsga2,selective_rwbs
      algorithm.population_size: 100
      seed: range(0,30)
