import os


def loss(dose, time):
    with open("calls", "a") as log:
        log.write(".")
    if os.path.exists("broken") and os.path.getsize("calls") > 20:
        raise RuntimeError("no licence")
    return time - dose
