"""Reading a tracker's output: MOTChallenge and other tables, COCO-video and TAO, and Ultralytics."""
