about: "COCO's 55 functions of two objectives in 5 dimensions"

# As in COCO: one run on each of 15 instances, and no two of them share a seed.
seed: ${problem.instance}
budget_per_dim: 1000
trace: improvements

hydra:
  sweeper:
    params:
      problem: coco
      problem.suite: bbob-biobj
      problem.dim: 5
      problem.function_id: range(1,56)
      problem.instance: range(1,16)
      algorithm: nsga2,random
