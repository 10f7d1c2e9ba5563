"""The catalogue of methods. Each is named by a file in conf/algorithm/."""
