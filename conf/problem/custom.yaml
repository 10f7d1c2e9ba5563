about: Your own function or program, described on the command line

function: null # FILE.py:NAME or MODULE:NAME
command: null # or a program and its arguments, as a list
bounds: null # [[low, high], ...]: the function is given one vector
variables: null # or named variables: it is given keywords
direction: minimize
args: null # fixed extra arguments: a list, or a mapping of keywords
inequalities: null # met at or below zero
equalities: null
inputs: null # files whose change makes new runs
environment: null # a mapping of environment variables
optimum: null
front: null # for several objectives: a file with a point of the true front on each line
timeout: null # seconds for one call of a program
on_error: fail # or worst
folder: shared # or private: each call gets a fresh folder that holds the inputs
deterministic: false # true: a point whose value is stored is not called again
seed_argument: null # a keyword, or a program's environment variable, for each call's own seed
vectorized: false # true: the function takes a matrix with a point in each row
