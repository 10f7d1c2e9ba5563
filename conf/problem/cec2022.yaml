about: The 12 functions of CEC 2022, by problem.function_id (needs the extra 'cec2022')
builder: problems.suites.cec2022:cec2022

function_id: 1
dim: 10 # or 20

budget: 200000 # the competition's in 10 variables; in 20 it is 1000000
tolerance: 1e-8
seeds: 30
