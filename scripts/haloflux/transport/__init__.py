"""From winds to trajectories, and from trajectories to footprints."""
