about: Any problem of pymoo, such as WFG and DTLZ, by problem.name (needs the extra 'pymoo')
builder: problems.suites.pymoo:pymoo

benchmark: welded_beam # problem.name sets this
dim: null # its n_var; null is the problem's own
options: {} # other keywords of its class, such as n_obj

budget: 25000
seeds: 30
