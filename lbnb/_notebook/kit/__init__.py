"""The parts from which every explorer is built."""
