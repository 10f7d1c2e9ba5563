about: "COCO's 24 large-scale functions in 80 dimensions"

# As in COCO: one run on each of 15 instances, and no two of them share a seed.
seed: ${problem.instance}
budget_per_dim: 1000
stop_at_target: true
trace: improvements

hydra:
  sweeper:
    params:
      problem: coco
      problem.suite: bbob-largescale
      problem.dim: 80
      problem.function_id: range(1,25)
      problem.instance: range(1,16)
      algorithm: lshade,random
