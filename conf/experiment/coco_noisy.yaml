about: "COCO's 30 noisy functions in 5 dimensions, scored by their true values"

# As in COCO: one run on each of 15 instances, and no two of them share a seed.
seed: ${problem.instance}
budget_per_dim: 1000
stop_at_target: true
trace: improvements

hydra:
  sweeper:
    params:
      problem: coco
      problem.suite: bbob-noisy
      problem.dim: 5
      problem.function_id: range(101,131)
      problem.instance: range(1,16)
      algorithm: bipop_cmaes,random
