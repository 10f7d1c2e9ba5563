about: "CEC 2022 by its rules: 30 runs in 10 and 20 dimensions, which end at an error of 1e-8"

stop_at_target: true
trace: improvements

cases:
  - {problem.dim: 10, budget: 200000}
  - {problem.dim: 20, budget: 1000000}

hydra:
  sweeper:
    params:
      problem: cec2022
      problem.function_id: range(1,13)
      algorithm: lshade,bipop_cmaes
      seed: range(0,30)
