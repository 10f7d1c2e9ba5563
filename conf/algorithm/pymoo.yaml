about: Any method of pymoo for one objective, or one of four for fronts, by name (extra 'pymoo')
function: algorithms.adapters.pymoo:pymoo

method: GA # or DE, PSO, CMAES, ISRES, ...; for fronts MOEAD, NSGA2, NSGA3 or SMSEMOA
options: {} # keywords of the method's class
population_size: null # null is the method's own
restarts: null # null goes on until the budget is spent
early_stop: true # a start ends on pymoo's default termination; false runs it to the budget

search: # for tuning; a surface takes the first two
  population_size: {low: 10, high: 200, integer: true, log: true}
  method: {choices: [GA, DE, PSO]}
