about: "All parameters of RWBS, the GA and PSO, on Page's functions (moved) and on BBOB (for tune)"

defaults:
  - override /tune: sensitivity

budget: 2000

tune:
  seeds: 4

# Left out are `restarts` and RWBS's `generations`, which only end a run before its budget does.
# Page's functions have two variables and BBOB has five, so the rows 2-D and 5-D tell them apart.
cases:
  - &rwbs
    algorithm: rwbs
    problem: simple_multimodal,rastrigin,ackley
    problem.instance: 1,2
    tune.space.accuracy: {low: 1e-6, high: 1, log: true}
    tune.space.boundary: {choices: [project, penalty]}
    tune.space.penalty: {low: 100, high: 1e10, log: true, when: {boundary: penalty}}
  - &ga
    algorithm: ga
    problem: simple_multimodal,rastrigin,ackley
    problem.instance: 1,2
    tune.space.initial_range: {low: 0.05, high: 1}
    tune.space.mutation_shrink: {low: 0, high: 1}
    tune.space.generations: {low: 10, high: 1000, integer: true, log: true}
  - &pso
    algorithm: pso
    problem: simple_multimodal,rastrigin,ackley
    problem.instance: 1,2
    tune.space.velocity_limit: {low: 0.02, high: 1, log: true}
    tune.space.neighbourhood: {choices: [global, ring]}
    tune.space.patience: {low: 3, high: 300, integer: true, log: true}
    tune.space.synchronous: {choices: [false, true]}
  - <<: [&bbob {problem: bbob, problem.function_id: "range(1,25)", problem.dim: 5, problem.instance: 1}, *rwbs]
  - <<: [*bbob, *ga]
  - <<: [*bbob, *pso]
