"""Missions, vehicles and plans, and the rules that bind them. Imports nothing else of ours."""
