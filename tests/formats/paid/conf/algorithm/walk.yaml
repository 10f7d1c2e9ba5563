function: walk.py:walk
