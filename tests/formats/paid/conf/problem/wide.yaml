function: model.py:loss
bounds: [[-1e9, 1e9], [-1e9, 1e9]]
x0: [3, 2]
budget: 30
