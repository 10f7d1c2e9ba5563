function: dose.py:loss
variables:
  dose: {low: 0.001, high: 7, log: true}
  time: {low: 0.1, high: 5, log: true}
budget: 30
