def walk(objective, rng):
    while True:
        objective(rng.uniform(objective.low, objective.high))
