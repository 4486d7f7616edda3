"""What a rehearsal in Gazebo needs besides Gazebo: both batteries, the charger, faults, and a verdict."""
