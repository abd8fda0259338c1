"""What an assessment computes. Its results name rows of the network, and are in metres and radians."""
