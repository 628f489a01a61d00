"""The sample and its checks, file reading, and the bundled data sets."""
