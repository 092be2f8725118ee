"""From a tracker's boxes and timed actions to the scenes of a log."""
