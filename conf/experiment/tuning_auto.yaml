about: "The study that tunes auto's constants, on other instances than any benchmark's (for tune)"

defaults:
  - override /tune: study

budget_per_dim: 500

tune:
  metric: ecdf
  trials: 30
  seeds: 1
  fresh_seeds: 8

hydra:
  sweeper:
    params:
      algorithm: auto
      problem: bbob
      problem.dim: 3,8
      problem.function_id: range(1,25)
      problem.instance: 21,22
