"""What the network's graph tells: parts, weak links, loops and a schematic."""
