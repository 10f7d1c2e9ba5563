function: model.py:loss
bounds: [[-5, 5], [-5, 5]]
budget: 12
