"""The parts that the two units are built from. Each class states its ports and their timing."""
