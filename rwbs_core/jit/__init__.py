"""How our code is compiled and cached. All use of numba's private parts is here."""
