"""The sample and its checks, reading and writing files, and the bundled data sets."""
