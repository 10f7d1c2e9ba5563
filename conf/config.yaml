defaults:
  - _self_
  - algorithm: rwbs
  - problem: rastrigin
  - optional pair: ${algorithm}_${problem}
  - tune: null
  - experiment: null

db: results/results.db
workers: null # runs at one time; by default the cores available, divided by parallel
job_size: null # with a launcher, the runs in each job; null makes 16 jobs
parallel: 1 # calls of the objective at one time within a run
new_method: false # true pays for runs again if this release has changed their method
seed: null # 0, or with -m the problem's `seeds`

budget: null # the problem's `budget`
budget_per_dim: null # or this many evaluations for each variable
tolerance: null # the problem's `tolerance`
target: null # the known optimum, give or take the tolerance
stop_at_target: false
x0: null # the problem's `x0`: a point, a list of points, or FILE.csv
trace: full # or improvements

weights: null # one for each objective, to minimise their weighted sum
reference: null # the point from which hypervolume is measured; it changes no run

constraints: # for problems that have some
  handling: null # static, or for a Pareto method dominance; or native, death, dynamic, repair
  weight: 1e6 # the cost of a unit of violation
  final_weight: 1e4 # dynamic: the weight when the budget ends
  repair_steps: 3 # repair: the bisections, an evaluation each
  equality_tolerance: 1e-4
