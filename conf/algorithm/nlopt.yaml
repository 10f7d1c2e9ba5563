about: Any algorithm of NLopt, by name (extra 'nlopt')
function: algorithms.adapters.nlopt:nlopt

method: LN_BOBYQA # or LN_SBPLX, GN_CRS2_LM, GN_DIRECT_L, LD_LBFGS, ...
options: {} # such as xtol_rel, population or local_optimizer
restarts: null # null goes on until the budget is spent

search: # for tuning; a surface takes the first two
  method: {choices: [LN_BOBYQA, LN_SBPLX, GN_CRS2_LM, LD_LBFGS]}
