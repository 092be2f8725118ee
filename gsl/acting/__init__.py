"""Learning by acting: choosing experiments, running them, and learning again what surprised."""
