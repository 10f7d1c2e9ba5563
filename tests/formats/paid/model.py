import os


def loss(x, centre=1.0):
    with open("calls", "a") as log:
        log.write(".")
    if os.path.exists("broken") and x[0] > 4:
        raise RuntimeError("no convergence")
    return (x[0] - centre) ** 2 + x[1] ** 2
