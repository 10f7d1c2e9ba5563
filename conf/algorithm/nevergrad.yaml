about: Any optimiser of Nevergrad, by name (extra 'nevergrad')
function: algorithms.adapters.nevergrad:nevergrad

method: NGOpt # or TwoPointsDE, CMA, OnePlusOne, ...
options: {} # keywords of the method's class or family
batch_size: 1 # Nevergrad's num_workers
evaluations: null # that one start is planned for; null is the budget
restarts: null # null goes on until the budget is spent
full_range_sampling: false # true draws first samples from the whole box, not around the start

search: # for tuning; a surface takes the first two
  method: {choices: [NGOpt, OnePlusOne, TwoPointsDE, PSO]}
  batch_size: {low: 1, high: 8, integer: true}
