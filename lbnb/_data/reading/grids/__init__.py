"""From a grid of raw cells to a typed frame: the steps that text and workbooks share."""
