"""The catalogue of problems. Each is named by a file in conf/problem/."""
