"""The TSP+MCTS method of Cai, Lu and Zhou, and its baselines."""
