about: Any algorithm of pygmo for one objective, by name (extra 'pygmo')
function: algorithms.adapters.pygmo:pygmo

method: de1220 # or sade, pso_gen, cmaes, bee_colony, ...
options: {} # keywords of the method's class
population_size: 20
evaluations: null # that one start is planned for; null is the budget
restarts: null # null goes on until the budget is spent
early_stop: true # a start ends on pygmo's default tolerances; false sets them to 0

search: # for tuning; a surface takes the first two
  population_size: {low: 10, high: 200, integer: true, log: true}
  method: {choices: [de1220, sade, pso_gen, bee_colony]}
