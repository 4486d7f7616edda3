"""The shortest drive that passes within reach of every site: the close-enough travelling salesman problem."""
